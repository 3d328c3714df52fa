package lmm

import (
	"fmt"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/render"
)

// Correlation returns ρ, the correlation of two errors of one group that are one
// unit of time apart. It is 0 for a model without Options.Correlation.
func (f *Fit) Correlation() float64 {
	return read(f, func(f *linear.Fit) float64 { return f.Correlation(1) })
}

// serialLines describe the serial correlation, if there is one. A unit of time may
// be far from the data's spacing, so they also give it at the smallest gap.
func (f *Fit) serialLines() []string {
	m := f.inner().Model()
	s := m.Design().Series
	if s == nil {
		return nil
	}
	line := fmt.Sprintf("Serial correlation %s: %s at a distance of 1", s, render.Number(f.Correlation()))
	if gap := m.Columns().SmallestGap(); gap < 0.999 || gap > 1.001 {
		line += fmt.Sprintf(", and %s at the smallest gap, %.4g", render.Number(f.inner().Correlation(gap)), gap)
	}
	return []string{line}
}

// serialJSON is the field "correlation" of a fit.
type serialJSON struct {
	Time  string  `json:"time"`
	Group string  `json:"group"`
	Rho   float64 `json:"rho"`
}

func (f *Fit) serialJSON() *serialJSON {
	if s := f.inner().Model().Design().Series; s != nil {
		return &serialJSON{s.Time, s.Factor, f.Correlation()}
	}
	return nil
}
