package region

import (
	"errors"
	"math"
	"math/bits"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
)

// subsets returns a contest among all subsets of dim − 1 columns, with a Σ that is far from diagonal.
func subsets(dim, chosen int, price float64) *Region {
	rng, root := seeded.New(dim, "sigma"), mat.NewDense(dim, 2*dim, nil)
	root.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() / math.Sqrt(float64(2*dim)) }, root)
	var sigma mat.Dense
	sigma.Mul(root, root.T())
	penalties := make([]float64, 1<<(dim-1))
	for model := range penalties {
		penalties[model] = price * float64(bits.OnesCount(uint(model)))
	}
	return OfBlocks(sigma.RawMatrix().Data, func(model int) []int {
		columns := []int{0}
		for j := 1; j < dim; j++ {
			if model>>(j-1)&1 == 1 {
				columns = append(columns, j)
			}
		}
		return columns
	}, penalties, chosen)
}

// writtenOut returns the same contest with a matrix for each model.
func writtenOut(r *Region) *Region {
	q := make([][]float64, len(r.penalties))
	for model := range q {
		q[model] = r.forms.matrix(model)
	}
	return OfMatrices(q, r.penalties, r.chosen, r.hint)
}

func TestDoublingFindsTheWinner(t *testing.T) {
	r, rng, w := subsets(8, 5, 2), seeded.New(1, "points"), make([]float64, 8)
	fast, slow := r.Judge(), writtenOut(r).Judge()
	for range 2000 {
		for j := range w {
			w[j] = 2 * rng.NormFloat64()
		}
		if fast(w) != slow(w) {
			t.Fatalf("at %v doubling says %d, and the matrices %d", w, fast(w), slow(w))
		}
	}
}

// Each statistic must agree within 4.5 of its standard errors. They are the
// coordinates' squares and the shares of all the sign patterns.
func TestSamplerAgreesWithRejection(t *testing.T) {
	const dim, each, kept = 5, 600, 6000
	statistics := func(w []float64) []float64 {
		out, pattern := make([]float64, dim+1<<dim), 0
		for j, v := range w {
			if out[j] = v * v; v > 0 {
				pattern |= 1 << j
			}
		}
		out[dim+pattern] = 1
		return out
	}
	for _, r := range []*Region{subsets(dim, 0, 2), subsets(dim, 5, 2), subsets(dim, 15, 1), writtenOut(subsets(dim, 11, 2))} {
		draws, err := r.Sample(t.Context(), each, 1, 0)
		if err != nil {
			t.Fatal(err)
		}
		chains, plain := mat.NewDense(Chains, dim+1<<dim, nil), mat.NewDense(kept, dim+1<<dim, nil)
		for i := range Chains * each {
			for s, v := range statistics(draws[i*dim:][:dim]) {
				chains.RawRowView(i / each)[s] += v / each
			}
		}
		judge, rng, w := r.Judge(), seeded.New(1, "rejection"), make([]float64, dim)
		for n := 0; n < kept; {
			for j := range w {
				w[j] = rng.NormFloat64()
			}
			if judge(w) == r.chosen {
				plain.SetRow(n, statistics(w))
				n++
			}
		}
		for s := range dim + 1<<dim {
			got, gotVariance := stat.MeanVariance(mat.Col(nil, s, chains), nil)
			want, wantVariance := stat.MeanVariance(mat.Col(nil, s, plain), nil)
			if se := math.Sqrt(gotVariance/Chains + wantVariance/kept); testenv.Differs(got, want, 4.5*se+1.0/kept) {
				t.Errorf("model %d, statistic %d: %g by the chains, %g by rejection, se %g", r.chosen, s, got, want, se)
			}
		}
	}
}

// With Σ = 1 the larger model wins where |w| > √price, so the critical value is a formula.
func TestCriticalValueAndItsErrorFarInTheTail(t *testing.T) {
	for _, price := range []float64{2, 100} {
		r := OfBlocks([]float64{1}, func(model int) []int { return []int{0}[:model] }, []float64{0, price}, 1)
		want := -distuv.UnitNormal.Quantile(0.05 * math.Erfc(math.Sqrt(price/2)) / 2)
		var values, errs []float64
		for seed := range 60 {
			draws, err := r.Sample(t.Context(), 200, seed, 0)
			if err != nil {
				t.Fatal(err)
			}
			c, se := NewLaw(draws, []float64{1}, 0).Critical(0.05)
			values, errs = append(values, c), append(errs, se)
		}
		mean, sd := stat.MeanStdDev(values, nil)
		if se := stat.Mean(errs, nil); testenv.Differs(mean, want, 4*sd/math.Sqrt(60)+1e-3) || testenv.Differs(math.Log(se/sd), 0, 0.4) {
			t.Errorf("price %g: critical value %g with sd %g and reported error %g, want %g", price, mean, sd, se, want)
		}
	}
}

func TestDrawsDoNotDependOnWorkers(t *testing.T) {
	r := subsets(9, 77, 2)
	one, err1 := r.Sample(t.Context(), 20, 3, 1)
	many, err2 := r.Sample(t.Context(), 20, 3, 7)
	if err1 != nil || err2 != nil || !slices.Equal(one, many) {
		t.Errorf("the draws differ (errors: %v, %v)", err1, err2)
	}
}

func TestEmptyRegionIsAnError(t *testing.T) {
	r := OfMatrices([][]float64{{1}, {2}}, []float64{1, 0}, 0, []float64{1})
	if _, err := r.Sample(t.Context(), 10, 1, 1); !errors.Is(err, ErrEmpty) {
		t.Errorf("got %v", err)
	}
}
