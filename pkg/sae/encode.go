package sae

import (
	"encoding/json"
	"errors"

	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/frame"
)

var errNoResult = errors.New("there is no result; make one with Analysis.Run, and check its error")

// MarshalJSON writes the area as in a result's JSON. A missing value is null.
func (a Area) MarshalJSON() ([]byte, error) {
	type f = render.Float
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
	}{
		a.Name, a.N, f(a.Estimate), f(a.MSE), f(a.Lower), f(a.Upper), f(a.NaiveLower), f(a.NaiveUpper),
		f(a.Direct), f(a.DirectSE), f(a.Synthetic), a.MonteCarloSE,
	})
}

// MarshalJSON writes the result as "postsel sae --format json" does.
func (r Result) MarshalJSON() ([]byte, error) {
	type scale struct {
		Response string `json:"response"`
		Areas    []Area `json:"areas"`
	}
	var original *scale
	if r.Original != nil {
		original = &scale{r.Original.Response, r.Original.Areas}
	}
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
		Original *scale   `json:"original,omitempty"`
		Notes    []string `json:"notes"`
	}{
		r.Formula, r.Label, target, r.Rule, r.Method, r.Level, r.seed, r.Fit.Model().Len(), append([]string{}, r.Selected...),
		scale{r.Response, append([]Area{}, r.Areas...)}, original, append([]string{}, r.Notes...),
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
