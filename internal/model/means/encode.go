package means

import (
	"math"

	"github.com/postsel-go/postsel/internal/report/render"
)

// Role says what one of a result's intervals is.
type Role struct {
	// Of names the request, as in "means of arm by sex". It is the same for its means and its contrasts.
	Of              string
	Contrast, Slope bool
	Scale           Scale
}

// IsMean reports whether the interval is a mean itself, for which zero is no value of interest.
func (r Role) IsMean() bool { return r.Of != "" && !r.Contrast && !r.Slope }

// Encoded holds the fields that marginal means add to the JSON of a fit or a result.
type Encoded struct {
	Means     []EncodedRow `json:"means,omitzero"`
	Contrasts []EncodedRow `json:"contrasts,omitzero"`
	Basis     []string     `json:"means_basis,omitempty"`
}

// EncodedRow is a mean, which has a level, or a contrast.
type EncodedRow struct {
	Level         string       `json:"level,omitempty"`
	Contrast      string       `json:"contrast,omitempty"`
	By            string       `json:"by,omitempty"`
	Estimate      render.Float `json:"estimate"`
	SE            render.Float `json:"se"`
	DF            render.Float `json:"df"`
	Lower         render.Float `json:"lower"`
	Upper         render.Float `json:"upper"`
	P             *float64     `json:"p,omitempty"`
	PAdjusted     *float64     `json:"p_adjusted,omitempty"`
	LowerAdjusted *float64     `json:"lower_adjusted,omitempty"`
	UpperAdjusted *float64     `json:"upper_adjusted,omitempty"`
	Response      *transformed `json:"response,omitempty"`
}

// transformed is a row in the response's own units.
type transformed struct {
	Name     string       `json:"name"`
	Estimate render.Float `json:"estimate"`
	Lower    render.Float `json:"lower"`
	Upper    render.Float `json:"upper"`
}

// transform returns a mean or a contrast in the response's units, or nil if it has no other form.
func (s Scale) transform(contrast bool, estimate, lower, upper float64) *transformed {
	name, back := s.Mean, s.Back
	if contrast {
		name, back = s.Ratio, math.Exp
	}
	if name == "" {
		return nil
	}
	return &transformed{name, render.Float(back(estimate)), render.Float(back(lower)), render.Float(back(upper))}
}

// Encode returns a mean or a contrast, without p-values.
func (s Scale) Encode(contrast bool, label, by string, estimate, se, df, lower, upper float64) EncodedRow {
	type f = render.Float
	row := EncodedRow{Level: label, By: by, Estimate: f(estimate), SE: f(se), DF: f(df), Lower: f(lower), Upper: f(upper)}
	if row.Response = s.transform(contrast, estimate, lower, upper); contrast {
		row.Level, row.Contrast = "", label
	}
	return row
}

// Columns heads what Cells gives.
func (s Scale) Columns(contrast bool) []render.Column {
	t := s.transform(contrast, 0, 0, 0)
	if t == nil {
		return nil
	}
	return []render.Column{{Name: "estimate", Group: t.Name}, {Name: "lower", Group: t.Name}, {Name: "upper", Group: t.Name}}
}

// Cells shows a mean or a contrast in the response's units, if it has such a form.
func (s Scale) Cells(contrast bool, estimate, lower, upper float64) []string {
	t := s.transform(contrast, estimate, lower, upper)
	if t == nil {
		return nil
	}
	show := func(x render.Float) string { return render.Beside(float64(x), float64(t.Estimate)) }
	return []string{show(t.Estimate), show(t.Lower), show(t.Upper)}
}
