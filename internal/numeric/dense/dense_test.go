package dense

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/dev/testenv"
)

// banded returns a positive definite matrix that is zero before first[i] in row i.
func banded(first []int) *mat.SymDense {
	rng := rand.New(rand.NewPCG(1, 2))
	a := mat.NewSymDense(len(first), nil)
	for i, f := range first {
		for j := f; j < i; j++ {
			a.SetSym(i, j, rng.NormFloat64())
		}
		a.SetSym(i, i, 2*float64(len(first)))
	}
	return a
}

func TestKernelsMatchGonum(t *testing.T) {
	for _, n := range []int{40, blockedFrom, blockedFrom + 1, blockedFrom + 2, blockedFrom + 3} {
		checkKernels(t, n)
	}
}

func TestBothWaysOfBlockedProductsAgree(t *testing.T) {
	rows := mat.DenseCopyOf(banded(make([]int, 20)))
	a, b0, b1 := &quad{rows.RawRowView(0), rows.RawRowView(1), rows.RawRowView(2), rows.RawRowView(3)}, rows.RawRowView(4), rows.RawRowView(5)
	for to := 1; to <= 20; to++ {
		for _, got := range [][4][2]float64{dots(a, b0, b1, 1, to), dotsGo(a, b0, b1, 1, to)} {
			for r, sums := range got {
				if testenv.Differs(sums[0], Dot(a[r][1:to], b0[1:]), 5e-13) || testenv.Differs(sums[1], Dot(a[r][1:to], b1[1:]), 5e-13) {
					t.Errorf("row %d up to column %d: got %v", r, to, sums)
				}
			}
		}
	}
}

func checkKernels(t *testing.T, n int) {
	nested, ragged := make([]int, n), make([]int, n)
	for i := range n - 3 {
		nested[i], ragged[i] = i-i%2, (7*i)%(i+1)
	}
	for _, first := range [][]int{make([]int, n), nested, ragged} {
		a := banded(first)
		var want mat.Dense
		if err := want.Inverse(a); err != nil {
			t.Fatal(err)
		}
		l, got := slices.Clone(mat.DenseCopyOf(a).RawMatrix().Data), make([]float64, n*n)
		sky := NewSkyline(first)
		for i, f := range first {
			copy(sky.Row(i, f), l[i*n+f:])
		}
		if Cholesky(l, n, 0) != n || sky.Cholesky(n, 0) != n {
			t.Fatal("not positive definite")
		}
		Inverse(got, n, l, n, make([]float64, n))
		inverse, work := sky.Like(), NewInverseWork(n)
		sky.Inverse(&inverse, n, &work)
		x := make([]float64, n)
		x[0] = 1
		Forward(l, n, x)
		y := slices.Clone(x)
		Backward(l, n, x)
		sky.Backward(y)
		for i, f := range first {
			worst := math.Abs(x[i]-want.At(i, 0)) + math.Abs(y[i]-want.At(i, 0))
			for j := f; j <= i; j++ {
				worst += math.Abs(got[i*n+j]-want.At(i, j)) + math.Abs(inverse.At(i, j)-want.At(i, j))
			}
			if !(worst < 1e-14) {
				t.Fatalf("row %d is off by %g", i, worst)
			}
		}
	}
}

func TestCholeskyStopsAtACollinearRow(t *testing.T) {
	if got := Cholesky([]float64{1, 0, 0, 2, 4, 0, 0, 0, 1}, 3, 1e-12); got != 1 {
		t.Errorf("finished %d rows, want 1", got)
	}
}

func TestLogProductDoesNotOverflow(t *testing.T) {
	var p LogProduct
	for range 1000 {
		p.Times(1e10)
	}
	if want := 1e4 * math.Ln10; testenv.Differs(p.Log(), want, 1e-8) {
		t.Errorf("got %g, want %g", p.Log(), want)
	}
}
