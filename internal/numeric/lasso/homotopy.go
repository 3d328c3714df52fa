package lasso

import (
	"context"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// homotopy follows the path of a lasso whose groups are single columns. While
// the active set S and its signs stay, lowering the penalty by t adds t × d to
// the coefficients, where X_S'X_S d = sign × weight.
type homotopy struct {
	*Solver
	penalty float64
	// active lists groups in the order of the factor's rows, and signed holds their sign × weight.
	active []int
	signed []float64
	// factor is the Cholesky factor of X_S'X_S, with rows capacity apart.
	// half and explained are its inverse times signed and times X_S'y.
	factor, half, explained []float64
	capacity                int
	// weights has each column's weight, or zero if it cannot enter now.
	weights []float64
	groupOf []int
	// blocked lists the columns that are combinations of the active ones.
	blocked          []int
	direction, drift []float64
	// pending is the change that is due at this penalty, and last the one before.
	pending, last knot
	steps         int
}

// knot is a change of the active set. A column enters with the given sign, or
// leaves from it. The zero value is no change.
type knot struct {
	column int
	sign   float64
	leaves bool
}

func newHomotopy(s *Solver) *homotopy {
	p := len(s.B)
	memory := make([]float64, 2*p)
	h := &homotopy{Solver: s, penalty: s.largest(s.XY), weights: memory[:p], drift: memory[p:], groupOf: make([]int, p)}
	for g, group := range s.Groups {
		h.weights[group.Columns[0]], h.groupOf[group.Columns[0]] = group.Weight, g
	}
	return h
}

func (h *homotopy) column(g int) int { return h.Groups[g].Columns[0] }

// advance makes the pending change, and lowers the penalty to the next knot or to floor.
func (h *homotopy) advance(ctx context.Context, floor float64) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if k := h.pending; k.sign != 0 {
		if h.last, h.steps = k, h.steps+1; h.steps > 100*len(h.B) {
			return ErrNoConvergence
		}
		if k.leaves {
			h.leave(k.column)
		} else {
			h.enter(k.column, k.sign)
		}
		h.turn()
	}
	distance, next := h.nextKnot(h.penalty - floor)
	for i, g := range h.active {
		h.B[h.column(g)] += distance * h.direction[i]
	}
	dense.AddScaled(h.gradient, -distance, h.drift)
	if h.pending, h.penalty = next, h.penalty-distance; next.sign == 0 {
		h.penalty = floor
	}
	return nil
}

// turn finds d, and X'X_S d, the rate at which the gradient falls.
func (h *homotopy) turn() {
	h.direction = append(h.direction[:0], h.half...)
	dense.Backward(h.factor, h.capacity, h.direction)
	clear(h.drift)
	for i, g := range h.active {
		dense.AddScaled(h.drift, h.direction[i], h.row(h.column(g)))
	}
}

// nextKnot returns the first change within the given distance, if any.
func (h *homotopy) nextKnot(distance float64) (float64, knot) {
	var next knot
	gradient, drift := h.gradient[:len(h.weights)], h.drift[:len(h.weights)]
	for j, w := range h.weights {
		// The gradient is linear, so one that ends within its bounds stayed within them.
		end := gradient[j] - distance*drift[j]
		if math.Abs(end) <= w*(h.penalty-distance) || w == 0 {
			continue
		}
		sign := math.Copysign(1, end)
		if rate := w - sign*drift[j]; rate > 0 && h.last != (knot{j, sign, true}) {
			distance, next = max(0, min(distance, (w*h.penalty-sign*gradient[j])/rate)), knot{j, sign, false}
		}
	}
	for i, g := range h.active {
		j, sign := h.column(g), math.Copysign(1, h.signed[i])
		if d := h.direction[i]; sign*d < 0 && -h.B[j]/d < distance {
			distance, next = max(0, -h.B[j]/d), knot{j, sign, true}
		}
	}
	return distance, next
}

// enter adds a column to the active set and a row to the factor.
func (h *homotopy) enter(j int, sign float64) {
	k, g, products := len(h.active), h.groupOf[j], h.row(j)
	if k == h.capacity {
		h.grow()
	}
	row := h.factor[k*h.capacity:][:k+1]
	for i, other := range h.active {
		row[i] = products[h.column(other)]
	}
	dense.Forward(h.factor, h.capacity, row[:k])
	h.weights[j] = 0
	own := products[j] - dense.Dot(row[:k], row)
	if !(own > collinear*products[j]) {
		h.blocked = append(h.blocked, j)
		return
	}
	row[k] = math.Sqrt(own)
	signed := sign * h.Groups[g].Weight
	h.active, h.signed = append(h.active, g), append(h.signed, signed)
	h.half = append(h.half, (signed-dense.Dot(h.half, row))/row[k])
	h.explained = append(h.explained, (h.XY[j]-dense.Dot(h.explained, row))/row[k])
}

func (h *homotopy) grow() {
	capacity := min(max(2*h.capacity, 40), len(h.B)+1)
	factor := make([]float64, capacity*capacity)
	for i := range h.active {
		copy(factor[i*capacity:], h.factor[i*h.capacity:][:i+1])
	}
	h.factor, h.capacity = factor, capacity
	h.active = slices.Grow(h.active, capacity)
	for _, list := range []*[]float64{&h.signed, &h.half, &h.explained, &h.direction} {
		*list = slices.Grow(*list, capacity)
	}
}

// leave drops a column, and factors those after it again.
func (h *homotopy) leave(j int) {
	at := slices.Index(h.active, h.groupOf[j])
	later, signs := slices.Clone(h.active[at+1:]), slices.Clone(h.signed[at+1:])
	h.active, h.signed, h.half, h.explained = h.active[:at], h.signed[:at], h.half[:at], h.explained[:at]
	for _, free := range append(h.blocked, j) {
		h.weights[free] = h.Groups[h.groupOf[free]].Weight
	}
	h.B[j], h.blocked = 0, nil
	for i, g := range later {
		h.enter(h.column(g), math.Copysign(1, signs[i]))
	}
}
