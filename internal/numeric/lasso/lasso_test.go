package lasso

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
)

// rowsOf draws [X y] with correlated columns, of which the first three matter.
func rowsOf(seed, n, p int) *mat.Dense {
	rng, rows := seeded.New(seed, "rows"), mat.NewDense(n, p+1, nil)
	for i := range n {
		shared, y := rng.NormFloat64(), rng.NormFloat64()
		for j := range p {
			x := shared + rng.NormFloat64()
			if rows.Set(i, j, x*float64(1+j%3)); j < 3 {
				y += x * float64(j-1)
			}
		}
		rows.Set(i, p, y)
	}
	return rows
}

func productsOf(rows mat.Matrix) []float64 {
	var products mat.Dense
	products.Mul(rows.T(), rows)
	return products.RawMatrix().Data
}

// drawProblem may be wide. With grouped it has groups of several columns, and unpenalised ones.
func drawProblem(t *rapid.T, grouped bool) (Problem, *mat.Dense) {
	n, p := rapid.IntRange(8, 40).Draw(t, "n"), rapid.IntRange(1, 30).Draw(t, "p")
	rows := rowsOf(rapid.Int().Draw(t, "seed"), n, p)
	var groups []Group
	for j := 0; j < p; {
		g, size := Group{Weight: rapid.Float64Range(0.5, 2).Draw(t, "weight")}, 1
		if grouped {
			if size = rapid.IntRange(1, 3).Draw(t, "size"); j == 0 && rapid.Bool().Draw(t, "free") {
				g.Weight = 0
			}
		}
		for ; len(g.Columns) < size && j < p; j++ {
			g.Columns = append(g.Columns, j)
		}
		groups = append(groups, g)
	}
	return NewProblem(productsOf(rows), p, groups), rows
}

// checkOptimal tests the Karush–Kuhn–Tucker conditions on the rows themselves.
func checkOptimal(t *rapid.T, s *Solver, rows *mat.Dense, penalty float64) {
	var residual, products mat.VecDense
	residual.MulVec(rows, mat.NewVecDense(len(s.B)+1, append(slices.Clone(s.B), -1)))
	products.MulVec(rows.T(), &residual)
	slope, slack := products.RawVector().Data, 1e-6*math.Sqrt(s.YY*s.XX[0])
	for _, g := range s.Groups {
		length := g.Length(s.B)
		if length == 0 && g.Length(slope) > penalty*g.Weight+slack {
			t.Fatalf("group %v is out, with gradient %g above %g", g.Columns, g.Length(slope), penalty*g.Weight)
		}
		for _, j := range g.Columns {
			if off := slope[j] + penalty*g.Weight*s.B[j]/length; length > 0 && !(math.Abs(off) <= slack) {
				t.Fatalf("column %d is in, with gradient %g from stationary", j, off)
			}
		}
	}
	if want := mat.Dot(&residual, &residual); testenv.Differs(s.RSS(s.B), want, 1e-9*s.YY) {
		t.Fatalf("RSS = %g, want %g", s.RSS(s.B), want)
	}
}

func must(t interface{ Fatal(...any) }, err error) {
	if err != nil {
		t.Fatal(err)
	}
}

func TestCoordinateDescentIsOptimalFromAnyStart(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		problem, rows := drawProblem(t, rapid.Bool().Draw(t, "grouped"))
		largest, err := problem.Largest(t.Context())
		must(t, err)
		s := NewSolver(problem)
		for _, share := range rapid.SliceOfN(rapid.Float64Range(0.02, 1.2), 1, 4).Draw(t, "shares") {
			must(t, s.Solve(t.Context(), share*largest))
			checkOptimal(t, s, rows, share*largest)
			penalised := slices.ContainsFunc(s.Active(), func(g int) bool { return s.Groups[g].Weight > 0 })
			if largest > 0 && testenv.Differs(share, 1, 1e-6) && penalised != (share < 1) {
				t.Fatalf("at %g of the largest penalty the groups are %v", share, s.Active())
			}
		}
	})
}

func TestExactPathIsOptimal(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		problem, rows := drawProblem(t, false)
		s := NewSolver(problem)
		for penalty := 1.5 * problem.largest(problem.XY); penalty > 1e-4; penalty /= 2 {
			must(t, s.Descend(t.Context(), penalty))
			checkOptimal(t, s, rows, penalty)
		}
	})
}

func TestSupportsAreThoseOfTheirPenalties(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		problem, rows := drawProblem(t, rapid.Bool().Draw(t, "grouped"))
		problem.Groups[0].Weight = 1
		n, _ := rows.Dims()
		must(t, problem.Supports(t.Context(), func(s Support) bool {
			fresh := NewSolver(problem)
			must(t, fresh.Solve(t.Context(), s.Penalty))
			if got := slices.Sorted(slices.Values(s.Groups)); !slices.Equal(got, fresh.Active()) {
				t.Fatalf("support %v, but %v from zero at penalty %g", got, fresh.Active(), s.Penalty)
			}
			if rss, ok := problem.Refit(s.Groups); ok && testenv.Differs(rss, s.RSS, 1e-8*problem.YY) {
				t.Fatalf("RSS = %g, but %g refitted", s.RSS, rss)
			}
			return len(s.Groups) < n/4
		}))
	})
}

func TestDuplicateAndZeroColumns(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rows := rowsOf(rapid.Int().Draw(t, "seed"), 20, 6)
		for i := range 20 {
			rows.Set(i, 3, rows.At(i, 0))
			rows.Set(i, 4, 0)
		}
		problem := NewProblem(productsOf(rows), 6, Singles([]float64{1, 1, 1, 1, 1, 1}))
		exact, iterated := NewSolver(problem), NewSolver(problem)
		must(t, errors.Join(exact.Descend(t.Context(), 0.5), iterated.Solve(t.Context(), 0.5)))
		checkOptimal(t, exact, rows, 0.5)
		checkOptimal(t, iterated, rows, 0.5)
	})
}

func TestMovedEqualsStandardisingTheMovedResponse(t *testing.T) {
	const n, p = 30, 7
	terms := []Term{{Columns: []int{1, 2}}, {Columns: []int{3}}, {Columns: []int{4, 5}, Margins: []int{1, 2, 3}}}
	standard := func(rows *mat.Dense) *Standard {
		return Standardise(productsOf(rows.Slice(0, 20, 0, p+1)), productsOf(rows.Slice(20, n, 0, p+1)), p, []int{0}, terms)
	}
	rows, shift := rowsOf(1, n, p), []float64{5, 1, -2, 0, 3, 0.5, 2}
	got := standard(rows).Moved(shift)
	for i := range n {
		for j, by := range shift {
			rows.Set(i, p, rows.At(i, p)+by*rows.At(i, j))
		}
	}
	want := standard(rows)
	b := []float64{0, 1, 2, 3, 4, 5, 0}
	for name, pair := range map[string][2]Problem{"fitted": {got.Problem, want.Problem}, "held": {got.Held, want.Held}} {
		if got, want := pair[0].RSS(b), pair[1].RSS(b); testenv.Differs(got, want, 1e-10*want) {
			t.Errorf("%s rows: RSS = %g, want %g", name, got, want)
		}
	}
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	problem := NewProblem(productsOf(rowsOf(1, 10, 3)), 3, Singles([]float64{1, 1, 1}))
	for _, err := range []error{NewSolver(problem).Solve(ctx, 0.1), NewSolver(problem).Descend(ctx, 0.1)} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("error = %v, want a cancellation", err)
		}
	}
}
