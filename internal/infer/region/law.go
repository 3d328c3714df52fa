package region

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// bins is the resolution at which the draws of one error are summarised.
const bins = 400

// Law is the distribution of |d'w + e|, for w in the region and an independent
// normal e. The second part is integrated out, not drawn.
type Law struct {
	// counts is a histogram of |d'w| for each chain, and total their sum.
	counts [Chains][bins]int32
	total  [bins]float64
	draws  int
	// width is that of a bin, sd that of e, and size the root mean square of the error.
	width, sd, size float64
}

// NewLaw summarises draws from Sample, for an e with the given variance.
func NewLaw(draws, d []float64, variance float64) *Law {
	l := &Law{draws: len(draws) / len(d)}
	values, largest, squares := make([]float64, l.draws), 0.0, 0.0
	for i := range values {
		values[i] = math.Abs(dense.Dot(d, draws[i*len(d):]))
		largest, squares = max(largest, values[i]), squares+values[i]*values[i]
	}
	l.size = math.Sqrt(squares/float64(l.draws) + variance)
	// Detail far below the scale of e is lost in the sum, so fewer bins do there.
	l.width = max(max(largest, 1e-9*l.size)/(bins-0.5), math.Sqrt(variance)/40)
	// A bin is spread over its own width, which keeps the tail continuous when there is no e.
	l.sd = max(math.Sqrt(variance), l.width/2)
	each := l.draws / Chains
	for i, v := range values {
		bin := int(v / l.width)
		l.counts[i/each][bin]++
		l.total[bin]++
	}
	return l
}

func (l *Law) binTail(bin int, c float64) float64 {
	centre, scale := (float64(bin)+0.5)*l.width, l.sd*math.Sqrt2
	return (math.Erfc((c-centre)/scale) + math.Erfc((c+centre)/scale)) / 2
}

// Tail returns the probability that the error's size exceeds c.
func (l *Law) Tail(c float64) float64 {
	sum := 0.0
	for bin, count := range l.total {
		if count > 0 {
			sum += count * l.binTail(bin, c)
		}
	}
	return min(1, sum/float64(l.draws))
}

// Critical returns the c with the given tail, and its Monte Carlo standard error.
func (l *Law) Critical(tail float64) (c, se float64) {
	// The log of a tail is nearly linear, so false position is quick; halving the
	// value at an end that stays keeps it from stalling (the Illinois rule).
	excess := func(c float64) float64 { return math.Log(max(l.Tail(c), 1e-3*tail) / tail) }
	a, b := 0.0, 2*l.size
	fa, fb := -math.Log(tail), excess(b)
	for fb > 0 {
		a, fa, b = b, fb, 1.5*b
		fb = excess(b)
	}
	for i := 0; i < 100 && math.Abs(fb) > 1e-6; i++ {
		next := b - fb*(b-a)/(fb-fa)
		f := excess(next)
		if f*fb < 0 {
			a, fa = b, fb
		} else {
			fa /= 2
		}
		b, fb = next, f
	}
	var tails [Chains]float64
	draws, variance := float64(l.draws), 0.0
	for bin, count := range l.total {
		if count == 0 {
			continue
		}
		own := l.binTail(bin, b)
		variance += count / draws * (own - tail) * (own - tail)
		for chain := range tails {
			tails[chain] += own * float64(l.counts[chain][bin]) * Chains / draws
		}
	}
	// The spread of a few chains can be small by chance, and they do no better than independent draws.
	variance = max(variance/draws, stat.Variance(tails[:], nil)/Chains)
	h := min(0.1*l.size, b)
	density := (l.Tail(b-h) - l.Tail(b+h)) / (2 * h)
	return b, math.Sqrt(variance) / density
}
