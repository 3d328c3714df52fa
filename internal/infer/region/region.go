package region

import (
	"errors"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// Region is a contest with a chosen model. It is immutable.
type Region struct {
	dim, chosen int
	penalties   []float64
	forms       forms
	// hint is where the construction of a starting point begins.
	hint []float64
}

// forms is the quadratic forms of the models.
type forms interface {
	// matrix returns a model's Q, row-major, in a new slice.
	matrix(model int) []float64
	// judge returns a function that finds the winner at w, for use by one goroutine.
	judge(r *Region) func(w []float64) int
	// turn changes the direction of a w at which scaling cannot beat the rival.
	turn(r *Region, w []float64, rival int)
}

// Judge returns a function that finds the model that wins at w, for use by one goroutine.
func (r *Region) Judge() func(w []float64) int { return r.forms.judge(r) }

// constraint is w'Qw ≥ least, which says that the chosen model beats one rival.
type constraint struct {
	q     []float64
	least float64
}

func (r *Region) against(rival int) constraint {
	q := r.forms.matrix(r.chosen)
	dense.AddScaled(q, -1, r.forms.matrix(rival))
	return constraint{q, r.penalties[r.chosen] - r.penalties[rival]}
}

func quadratic(q, w []float64) float64 {
	sum := 0.0
	for i, v := range w {
		sum += v * dense.Dot(w, q[i*len(w):])
	}
	return sum
}

// ErrEmpty means that the chosen model wins nowhere, or next to nowhere.
var ErrEmpty = errors.New("the selection region is empty, or too small to sample")

// start constructs a point of the region. It meets one rival at a time, by
// moving outwards if that helps, and by turning if not.
func (r *Region) start(judge func([]float64) int) ([]float64, error) {
	w := slices.Clone(r.hint)
	for range 2000 {
		rival := judge(w)
		if rival == r.chosen {
			return w, nil
		}
		c := r.against(rival)
		if form := quadratic(c.q, w); form > 0 {
			dense.AddScaled(w, 1.1*math.Sqrt(c.least/form)-1, w)
		} else {
			r.forms.turn(r, w, rival)
		}
	}
	return nil, ErrEmpty
}

// highest returns the model with the highest score. A tie goes to the chosen one.
func (r *Region) highest(form func(model int) float64) int {
	winner, best := r.chosen, form(r.chosen)-r.penalties[r.chosen]
	for model, penalty := range r.penalties {
		if score := form(model) - penalty; score > best {
			winner, best = model, score
		}
	}
	return winner
}

// matrices is any forms, written out.
type matrices [][]float64

// OfMatrices returns the region of any symmetric forms, each row-major. The
// hint should be a direction in which the chosen model does well.
func OfMatrices(q [][]float64, penalties []float64, chosen int, hint []float64) *Region {
	return &Region{len(hint), chosen, penalties, matrices(q), hint}
}

func (m matrices) matrix(model int) []float64 { return slices.Clone(m[model]) }

func (m matrices) judge(r *Region) func([]float64) int {
	outer := make([]float64, r.dim*r.dim)
	return func(w []float64) int {
		for i := range outer {
			outer[i] = w[i/r.dim] * w[i%r.dim]
		}
		return r.highest(func(model int) float64 { return dense.Dot(outer, m[model]) })
	}
}

// turn takes Newton's step to a little inside the rival's constraint.
func (m matrices) turn(r *Region, w []float64, rival int) {
	c, slope := r.against(rival), make([]float64, r.dim)
	for i := range slope {
		slope[i] = 2 * dense.Dot(w, c.q[i*r.dim:])
	}
	dense.AddScaled(w, (c.least+0.1-quadratic(c.q, w))/dense.Dot(slope, slope), slope)
}
