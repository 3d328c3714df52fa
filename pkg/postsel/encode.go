package postsel

import (
	"encoding/json"
	"errors"

	"github.com/postsel-go/postsel/internal/render"
	"github.com/postsel-go/postsel/pkg/frame"
)

var errNoResult = errors.New("there is no result; make one with Analysis.Run, and check its error")

// intervalJSON is an Interval as the command line's contract has it.
type intervalJSON struct {
	Term          string            `json:"term"`
	Estimate      render.Float      `json:"estimate"`
	SE            render.Float      `json:"se"`
	DF            render.Float      `json:"df"`
	Lower         render.Float      `json:"lower"`
	Upper         render.Float      `json:"upper"`
	P             render.Float      `json:"p"`
	PAdjusted     *float64          `json:"p_adjusted,omitempty"`
	NaiveLower    render.Float      `json:"naive_lower"`
	NaiveUpper    render.Float      `json:"naive_upper"`
	NaiveP        render.Float      `json:"naive_p"`
	TruncationSet [][2]render.Float `json:"truncation_set"`
	MonteCarloSE  float64           `json:"monte_carlo_se,omitempty"`
}

func (row Interval) forJSON() intervalJSON {
	type f = render.Float
	out := intervalJSON{
		Term: row.Term, Estimate: f(row.Estimate), SE: f(row.SE), DF: f(row.DF), Lower: f(row.Lower), Upper: f(row.Upper), P: f(row.P),
		NaiveLower: f(row.NaiveLower), NaiveUpper: f(row.NaiveUpper), NaiveP: f(row.NaiveP), TruncationSet: [][2]f{},
		MonteCarloSE: row.MonteCarloSE,
	}
	for _, piece := range row.TruncationSet {
		out.TruncationSet = append(out.TruncationSet, [2]f{f(piece.From), f(piece.To)})
	}
	return out
}

// MarshalJSON writes the interval as in a result's JSON, without p_adjusted.
func (row Interval) MarshalJSON() ([]byte, error) { return json.Marshal(row.forJSON()) }

// MarshalJSON writes the result as "postsel infer --format json" does. An
// infinite value is null.
func (r Result) MarshalJSON() ([]byte, error) {
	intervals := make([]intervalJSON, len(r.Intervals))
	for i, row := range r.Intervals {
		if intervals[i] = row.forJSON(); r.Adjust != "" {
			intervals[i].PAdjusted = &row.PAdjusted
		}
	}
	return json.Marshal(struct {
		Formula   string         `json:"formula"`
		Label     string         `json:"label,omitempty"`
		Rule      string         `json:"rule"`
		Method    string         `json:"method"`
		Level     float64        `json:"level"`
		Adjust    Adjustment     `json:"adjust,omitempty"`
		Seed      *int           `json:"seed,omitempty"`
		Nobs      int            `json:"nobs"`
		Selected  []string       `json:"selected"`
		Intervals []intervalJSON `json:"intervals"`
		Notes     []string       `json:"notes"`
	}{
		r.Formula, r.Label, r.Rule, r.Method, r.Level, r.Adjust, r.seed, max(r.Fit.Model().Len(), r.analysis.Model.Len()),
		append([]string{}, r.Selected...), intervals, append([]string{}, r.Notes...),
	})
}

// Frame returns the intervals as a table, with the names that the JSON has.
func (r *Result) Frame() (*frame.Frame, error) {
	if r == nil {
		return nil, errNoResult
	}
	terms := make([]string, len(r.Intervals))
	for i, row := range r.Intervals {
		terms[i] = row.Term
	}
	columns := []frame.Column{frame.Texts("term", terms)}
	add := func(name string, get func(Interval) float64) {
		values := make([]float64, len(r.Intervals))
		for i, row := range r.Intervals {
			values[i] = get(row)
		}
		columns = append(columns, frame.Numbers(name, values))
	}
	add("estimate", func(row Interval) float64 { return row.Estimate })
	add("se", func(row Interval) float64 { return row.SE })
	add("lower", func(row Interval) float64 { return row.Lower })
	add("upper", func(row Interval) float64 { return row.Upper })
	add("p", func(row Interval) float64 { return row.P })
	if r.Adjust != "" {
		add("p_adjusted", func(row Interval) float64 { return row.PAdjusted })
	}
	add("naive_lower", func(row Interval) float64 { return row.NaiveLower })
	add("naive_upper", func(row Interval) float64 { return row.NaiveUpper })
	add("naive_p", func(row Interval) float64 { return row.NaiveP })
	table, err := frame.New(columns...)
	if err != nil {
		return nil, err
	}
	return table.WithLabel(r.Label), nil
}
