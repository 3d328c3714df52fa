package sae

import (
	"cmp"
	"encoding/json"
	"errors"

	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/frame"
)

var errNoResult = errors.New("there is no result; make one with Analysis.Run, and check its error")

// MarshalJSON writes the area as in a result's JSON. A missing value is null.
func (a Area) MarshalJSON() ([]byte, error) {
	type f = render.Float
	var pointwise []f
	if a.PointwiseLower != 0 || a.PointwiseUpper != 0 {
		pointwise = []f{f(a.PointwiseLower), f(a.PointwiseUpper)}
	}
	var total *f
	if a.Size > 0 {
		total = new(f(a.totals()[0]))
	}
	return json.Marshal(struct {
		Area         string  `json:"area"`
		N            int     `json:"n"`
		Estimate     f       `json:"estimate"`
		MSE          f       `json:"mse"`
		Lower        f       `json:"lower"`
		Upper        f       `json:"upper"`
		NaiveLower   f       `json:"naive_lower"`
		NaiveUpper   f       `json:"naive_upper"`
		Direct       f       `json:"direct"`
		DirectSE     f       `json:"direct_se"`
		Synthetic    f       `json:"synthetic"`
		MonteCarloSE float64 `json:"monte_carlo_se,omitempty"`
		CV           f       `json:"cv"`
		Reliability  string  `json:"reliability,omitempty"`
		Size         float64 `json:"size,omitempty"`
		Total        *f      `json:"total,omitempty"`
		Differs      string  `json:"differs,omitempty"`
		Pointwise    []f     `json:"pointwise,omitempty"`
	}{
		a.Name, a.N, f(a.Estimate), f(a.MSE), f(a.Lower), f(a.Upper), f(a.NaiveLower), f(a.NaiveUpper),
		f(a.Direct), f(a.DirectSE), f(a.Synthetic), a.MonteCarloSE, f(a.CV()), a.Reliability(), a.Size, total, a.Differs, pointwise,
	})
}

// MarshalJSON writes the result as "postsel sae --format json" does.
func (r Result) MarshalJSON() ([]byte, error) {
	type scale struct {
		Response string `json:"response"`
		Areas    []Area `json:"areas"`
	}
	var original *scale
	warnings := r.Warnings()
	if r.Original != nil {
		original = &scale{r.Original.Response, r.Original.Areas}
	}
	var regions []Area
	if r.Regions != nil {
		regions = r.Regions.Areas
	}
	var line *float64
	if r.lineWords() != "" {
		line = &r.Line
	}
	check, _ := r.Check() // it is nil if there can be none
	target := "mean"
	if r.Synthetic {
		target = "synthetic"
	}
	return json.Marshal(struct {
		Formula  string   `json:"formula"`
		Label    string   `json:"label,omitempty"`
		Target   string   `json:"target"`
		Rule     string   `json:"rule,omitempty"`
		Method   string   `json:"method"`
		Level    float64  `json:"level"`
		Seed     *int     `json:"seed,omitempty"`
		Nobs     int      `json:"nobs"`
		Selected []string `json:"selected"`
		scale
		Original     *scale          `json:"original,omitempty"`
		Indicator    Indicator       `json:"indicator"`
		Line         *float64        `json:"line,omitempty"`
		Simultaneous bool            `json:"simultaneous,omitempty"`
		Whole        *Area           `json:"whole,omitempty"`
		Regions      []Area          `json:"regions,omitempty"`
		Check        *Check          `json:"check,omitempty"`
		Notes        []string        `json:"notes"`
		Warnings     []frame.Warning `json:"warnings"`
	}{
		r.Formula, r.Label, target, r.Rule, r.Method, r.Level, r.seed, r.Fit.Model().Len(), append([]string{}, r.Selected...),
		scale{r.Response, append([]Area{}, r.Areas...)}, original, cmp.Or(r.Indicator, Mean), line, r.Simultaneous, r.Whole, regions, check,
		append([]string{}, r.Notes...), warnings,
	})
}

// Frame returns the areas as a table, with the names that the JSON has. If
// there is an Original, its columns follow, with "original_" before their names.
func (r *Result) Frame() (*frame.Frame, error) {
	if r == nil {
		return nil, errNoResult
	}
	names, counts := make([]string, len(r.Areas)), make([]float64, len(r.Areas))
	for i, a := range r.Areas {
		names[i], counts[i] = a.Name, float64(a.N)
	}
	columns := append([]frame.Column{frame.Texts("area", names), frame.Numbers("n", counts)}, r.columns("")...)
	if r.Original != nil {
		columns = append(columns, r.Original.columns("original_")...)
	}
	columns = append(columns, r.grades("")...)
	if r.Original != nil {
		columns = append(columns, r.Original.grades("original_")...)
	}
	if r.Simultaneous {
		columns = append(columns, frame.Texts("differs", each(r.Areas, func(a Area) string { return cmp.Or(a.Differs, "no") })),
			frame.Numbers("pointwise_lower", each(r.Areas, func(a Area) float64 { return a.PointwiseLower })),
			frame.Numbers("pointwise_upper", each(r.Areas, func(a Area) float64 { return a.PointwiseUpper })))
	}
	if len(r.Areas) > 0 && r.Areas[0].Size > 0 {
		columns = append(columns, frame.Numbers("size", each(r.Areas, func(a Area) float64 { return a.Size })))
		for k, name := range []string{"total", "total_lower", "total_upper"} {
			columns = append(columns, frame.Numbers(name, each(r.Areas, func(a Area) float64 { return a.totals()[k] })))
		}
	}
	table, err := frame.New(columns...)
	if err != nil {
		return nil, err
	}
	return table.WithLabel(r.Label), nil
}

func (r *Result) columns(prefix string) (columns []frame.Column) {
	for j, name := range []string{"estimate", "mse", "lower", "upper", "naive_lower", "naive_upper", "direct", "direct_se", "synthetic"} {
		values := make([]float64, len(r.Areas))
		for i, a := range r.Areas {
			values[i] = [...]float64{a.Estimate, a.MSE, a.Lower, a.Upper, a.NaiveLower, a.NaiveUpper, a.Direct, a.DirectSE, a.Synthetic}[j]
		}
		columns = append(columns, frame.Numbers(prefix+name, values))
	}
	return columns
}

func (r *Result) grades(prefix string) []frame.Column {
	return []frame.Column{frame.Numbers(prefix+"cv", each(r.Areas, Area.CV)), frame.Texts(prefix+"reliability", each(r.Areas, Area.Reliability))}
}

func each[T any](areas []Area, get func(Area) T) []T {
	values := make([]T, len(areas))
	for i, a := range areas {
		values[i] = get(a)
	}
	return values
}
