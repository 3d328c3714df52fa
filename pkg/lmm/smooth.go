package lmm

import (
	"errors"
	"fmt"
	"math"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/frame"
)

// Smooth describes a fitted term s(x) or te(x, z).
type Smooth struct {
	Term string `json:"term"`
	// EDF is the effective degrees of freedom. It is 1 for a curve that has shrunk to a straight line.
	EDF float64 `json:"edf"`
	// P is that of an approximate test that the term is zero, which treats its smoothness as known.
	P float64 `json:"p"`

	label string
}

// Smooths is a table of smooth terms.
type Smooths []Smooth

// Smooths returns the model's smooth terms.
func (f *Fit) Smooths() Smooths {
	return read(f, func(f *linear.Fit) (table Smooths) {
		for _, term := range f.Model().Smooths() {
			table = append(table, Smooth{f.Model().Name(term), f.Smooth(term).EDF(), f.Test(term).P, f.Model().Label()})
		}
		return table
	})
}

func (s Smooths) page() render.Page {
	if len(s) == 0 {
		return render.Page{Title: "No smooth terms"}
	}
	table := render.Table{Caption: "Smooth terms", Columns: []render.Column{{Left: true}, {Name: "edf"}, {Name: "approximate p"}}}
	for _, row := range s {
		table.Rows = append(table.Rows, []string{row.Term, fmt.Sprintf("%.2f", row.EDF), render.P(row.P)})
	}
	return render.Page{Label: s[0].label, Tables: []render.Table{table}}
}

// String lays the table out for a terminal.
func (s Smooths) String() string { return s.page().Text() }

// HTML lays the table out for a notebook.
func (s Smooths) HTML() string { return s.page().HTML() }

// String lays the term out for a terminal.
func (s Smooth) String() string { return Smooths{s}.String() }

// PartialEffect evaluates a smooth term, which sums to zero over the data. At
// holds a list of values for each of the term's variables; with none, it takes
// a grid over the data's range. A point outside that range is refused.
//
// The table has a column for each variable, then estimate, se and se_classical.
// The first standard error is the Bayesian one, which allows for smoothing bias
// and is mgcv's default. The second is the estimate's own standard deviation,
// given the random effects.
func (f *Fit) PartialEffect(term string, at ...[]float64) (*frame.Frame, error) {
	if !f.inner().Valid() {
		return nil, errNoFit
	}
	index, err := f.inner().Model().FindSmooth(term)
	if err != nil {
		return nil, err
	}
	smooth := f.inner().Smooth(index)
	if len(at) == 0 {
		at = grid(smooth)
	}
	if len(at) != len(smooth.Inputs) {
		return nil, fmt.Errorf("%s needs %s of values, one for each variable", term, render.Count(len(smooth.Inputs), "list"))
	}
	var columns []frame.Column
	for i, values := range at {
		if len(values) != len(at[0]) {
			return nil, errors.New("the lists of values must be equally long: together they give the points")
		}
		columns = append(columns, frame.Numbers(smooth.Inputs[i].String(), values))
	}
	var estimate, bayesian, classical []float64
	estimates, point := f.inner().Estimates(), make([]float64, len(at))
	for row := range at[0] {
		for i := range point {
			point[i] = at[i][row]
		}
		k, err := smooth.At(point)
		if err != nil {
			return nil, err
		}
		influence := f.inner().Influence(k)
		estimate = append(estimate, k.Dot(estimates))
		bayesian, classical = append(bayesian, math.Sqrt(influence.Bayesian)), append(classical, math.Sqrt(influence.Classical))
	}
	return f.table(append(columns, frame.Numbers("estimate", estimate), frame.Numbers("se", bayesian), frame.Numbers("se_classical", classical))...)
}

// grid has 101 points on a curve, and 31 × 31 on a surface, the first variable changing fastest.
func grid(smooth linear.FittedSmooth) [][]float64 {
	at := make([][]float64, len(smooth.Inputs))
	side, points := 101, 101
	if len(at) == 2 {
		side, points = 31, 31*31
	}
	for point := range points {
		for i, step := range []int{point % side, point / side}[:len(at)] {
			low, high := smooth.Range(i)
			at[i] = append(at[i], min(high, low+(high-low)*float64(step)/float64(side-1)))
		}
	}
	return at
}
