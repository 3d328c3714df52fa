package posi

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"

	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/internal/sys/parallel"
)

// farTail is the probability below which the draws say too little, and the bound takes over.
const farTail = 0.001

// Law is the distribution of the largest |l'Z|.
type Law struct {
	rank  int
	count float64
	// drawn holds the draws of C, in narrow bins. Without them the law is an upper bound.
	drawn []bin
	draws int
	// masses holds the bound's probability that C lies in each of equal steps from 0 to 1.
	masses []float64
}

// bin is the mean of some draws that lie close together, and their share of all.
type bin struct{ cosine, share float64 }

func binned(cosines []float64) (drawn []bin) {
	const bins = 400
	var counts, sums [bins]float64
	for _, cosine := range cosines {
		i := min(bins-1, int(cosine*bins))
		counts[i], sums[i] = counts[i]+1, sums[i]+cosine
	}
	for i, count := range counts {
		if count > 0 {
			drawn = append(drawn, bin{sums[i] / count, count / float64(len(cosines))})
		}
	}
	return drawn
}

// Bound returns a law that is above that of any count directions in rank
// dimensions, and below both Scheffé's and Bonferroni's. One squared cosine has
// the law Beta(½, (r − 1)/2), so P(C > c) is at most count times its tail.
func Bound(count float64, rank int) *Law {
	const steps = 1000
	l := &Law{rank: rank, count: count, masses: make([]float64, steps)}
	// With more directions than this, the tail that they multiply could underflow.
	if rank == 1 || count > 1e250 {
		l.masses[steps-1] = 1
		return l
	}
	above := 1.0
	for i := range steps {
		c := float64(i+1) / steps
		next := min(above, count*mathext.RegIncBeta(float64(rank-1)/2, 0.5, 1-c*c))
		l.masses[i], above = above-next, next
	}
	return l
}

// Simulate returns the law for the unit vectors that are the rows of directions.
func Simulate(ctx context.Context, directions *mat.Dense, draws, seed, workers int) (*Law, error) {
	const batch, block = 250, 128
	count, _ := directions.Dims()
	basis, err := span(directions)
	if err != nil {
		return nil, err
	}
	p, rank := basis.Dims()
	all := make([]float64, draws)
	err = parallel.For(ctx, "Simultaneous intervals", (draws+batch-1)/batch, workers, func(ctx context.Context, job int) error {
		rng, cosines := seeded.New(seed, "simultaneous", job), all[job*batch:min(draws, (job+1)*batch)]
		points, z := mat.NewDense(p, len(cosines), nil), make([]float64, p)
		for draw := range cosines {
			// Z is projected on the span, so that the draw does not depend on which basis was found.
			for i := range z {
				z[i] = rng.NormFloat64()
			}
			var within, point mat.VecDense
			within.MulVec(basis.T(), mat.NewVecDense(p, z))
			point.MulVec(basis, &within)
			point.ScaleVec(1/point.Norm(2), &point)
			points.SetCol(draw, point.RawVector().Data)
		}
		var products mat.Dense
		for from := 0; from < count && ctx.Err() == nil; from += block {
			products.Reset()
			products.Mul(directions.Slice(from, min(count, from+block), 0, p), points)
			for i := range min(block, count-from) {
				for draw, cosine := range products.RawRowView(i) {
					if cosine = math.Abs(cosine); cosine > cosines[draw] {
						cosines[draw] = cosine
					}
				}
			}
		}
		return ctx.Err()
	})
	l := Bound(float64(count), rank)
	l.drawn, l.draws = binned(all), draws
	return l, err
}

// span returns orthonormal columns that span the rows.
func span(rows *mat.Dense) (*mat.Dense, error) {
	var products mat.SymDense
	products.SymOuterK(1, rows.T())
	values, vectors, err := dense.Eigen(&products)
	if err != nil {
		return nil, err
	}
	first, p := 0, len(values)
	for values[first] < 1e-12*floats.Max(values) {
		first++
	}
	return mat.DenseCopyOf(vectors.Slice(0, p, first, p)), nil
}

// beyond returns P(R × cosine > k).
func (l *Law) beyond(k, cosine float64) float64 {
	return mathext.GammaIncRegComp(float64(l.rank)/2, k*k/(2*cosine*cosine))
}

func (l *Law) bound(k float64) (tail float64) {
	for i, mass := range l.masses {
		if mass > 0 {
			tail += mass * l.beyond(k, float64(i+1)/float64(len(l.masses)))
		}
	}
	return min(1, tail, l.count*math.Erfc(k/math.Sqrt2))
}

func (l *Law) simulated(k float64) (tail, se float64) {
	square := 0.0
	for _, b := range l.drawn {
		beyond := l.beyond(k, b.cosine)
		tail, square = tail+b.share*beyond, square+b.share*beyond*beyond
	}
	return tail, math.Sqrt(max(0, square-tail*tail) / float64(l.draws))
}

// Tail returns the probability that the largest estimate exceeds k ≥ 0.
func (l *Law) Tail(k float64) float64 {
	if math.IsInf(k, 1) {
		return 0
	}
	if l.drawn == nil {
		return l.bound(k)
	}
	tail, _ := l.simulated(k)
	return min(l.bound(k), max(tail, farTail, math.Erfc(k/math.Sqrt2)))
}

// Quantile returns the K that the largest estimate stays below with the given
// probability, and its Monte Carlo standard error.
func (l *Law) Quantile(level float64) (k, se float64) {
	low, k := 0.0, math.Sqrt(float64(l.rank))+10
	for k-low > 1e-7 {
		if middle := (low + k) / 2; l.Tail(middle) > 1-level {
			low = middle
		} else {
			k = middle
		}
	}
	if l.drawn == nil || l.rank == 1 {
		return k, 0
	}
	const h = 1e-3
	tail, tailSE := l.simulated(k)
	further, _ := l.simulated(k + h)
	return k, tailSE * h / (tail - further)
}
