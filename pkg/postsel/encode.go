package postsel

import (
	"encoding/json"
	"errors"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/model/means"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/frame"
)

var errNoResult = errors.New("there is no result; make one with Analysis.Run, and check its error")

// intervalJSON is an Interval as the command line's contract has it.
type intervalJSON struct {
	Term             string            `json:"term"`
	Estimate         render.Float      `json:"estimate"`
	AdjustedEstimate render.Float      `json:"adjusted_estimate"`
	SE               render.Float      `json:"se"`
	DF               render.Float      `json:"df"`
	Lower            render.Float      `json:"lower"`
	Upper            render.Float      `json:"upper"`
	P                render.Float      `json:"p"`
	PAdjusted        *float64          `json:"p_adjusted,omitempty"`
	NaiveLower       render.Float      `json:"naive_lower"`
	NaiveUpper       render.Float      `json:"naive_upper"`
	NaiveP           render.Float      `json:"naive_p"`
	TruncationSet    [][2]render.Float `json:"truncation_set"`
	MonteCarloSE     float64           `json:"monte_carlo_se,omitempty"`
	MonteCarloP      float64           `json:"monte_carlo_p,omitempty"`
	EffectiveDraws   float64           `json:"effective_draws,omitempty"`
	Smooth           string            `json:"smooth,omitempty"`
	At               []float64         `json:"at,omitempty"`
}

// testJSON is a GroupTest, with the names that an interval has.
type testJSON struct {
	Term           string            `json:"term"`
	Chi            float64           `json:"chi"`
	DF             int               `json:"df"`
	DF2            render.Float      `json:"df2"`
	P              float64           `json:"p"`
	PAdjusted      *float64          `json:"p_adjusted,omitempty"`
	NaiveP         float64           `json:"naive_p"`
	TruncationSet  [][2]render.Float `json:"truncation_set"`
	MonteCarloP    float64           `json:"monte_carlo_p,omitempty"`
	EffectiveDraws float64           `json:"effective_draws,omitempty"`
}

func (t GroupTest) forJSON() testJSON {
	return testJSON{t.Term, t.Chi, t.DF, render.Float(t.DF2), t.P, nil, t.NaiveP, setJSON(t.TruncationSet), t.MonteCarloP, t.EffectiveDraws}
}

// MarshalJSON writes the test as in a result's JSON, without p_adjusted.
func (t GroupTest) MarshalJSON() ([]byte, error) { return json.Marshal(t.forJSON()) }

func setJSON(set []Range) [][2]render.Float {
	out := [][2]render.Float{}
	for _, piece := range set {
		out = append(out, [2]render.Float{render.Float(piece.From), render.Float(piece.To)})
	}
	return out
}

func (row Interval) forJSON() intervalJSON {
	type f = render.Float
	return intervalJSON{
		Term: row.Term, Estimate: f(row.Estimate), AdjustedEstimate: f(row.AdjustedEstimate), SE: f(row.SE), DF: f(row.DF), Lower: f(row.Lower), Upper: f(row.Upper), P: f(row.P),
		NaiveLower: f(row.NaiveLower), NaiveUpper: f(row.NaiveUpper), NaiveP: f(row.NaiveP), TruncationSet: setJSON(row.TruncationSet),
		MonteCarloSE: row.MonteCarloSE, MonteCarloP: row.MonteCarloP, EffectiveDraws: row.EffectiveDraws, Smooth: row.Smooth, At: row.At,
	}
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
	tests := make([]testJSON, len(r.Tests))
	for i, test := range r.Tests {
		if tests[i] = test.forJSON(); r.Adjust != "" {
			tests[i].PAdjusted = &test.PAdjusted
		}
	}
	return json.Marshal(struct {
		Formula         string         `json:"formula"`
		Label           string         `json:"label,omitempty"`
		Rule            string         `json:"rule"`
		Method          string         `json:"method"`
		Level           float64        `json:"level"`
		Adjust          Adjustment     `json:"adjust,omitempty"`
		Seed            *int           `json:"seed,omitempty"`
		Nobs            int            `json:"nobs"`
		Selected        []string       `json:"selected"`
		Intervals       []intervalJSON `json:"intervals"`
		Tests           []testJSON     `json:"tests,omitempty"`
		Notes           []string       `json:"notes"`
		Warnings        []note.Note    `json:"warnings"`
		SelectedFormula string         `json:"selected_formula,omitempty"`
		means.Encoded
	}{
		r.Formula, r.Label, r.Rule, r.Method, r.Level, r.Adjust, r.seed, max(r.Fit.Model().Len(), r.analysis.Model.Len()),
		append([]string{}, r.Selected...), intervals, tests, append([]string{}, r.Notes...), r.Warnings(), r.selectedFormula(), r.encodeMarginals(),
	})
}

// rows lists the intervals and then the tests, whose estimates and limits are missing.
func (r *Result) rows() []Interval {
	rows, missing := slices.Clone(r.Intervals), math.NaN()
	for _, t := range r.Tests {
		rows = append(rows, Interval{
			Term: t.Term, Estimate: missing, AdjustedEstimate: missing, SE: missing, Lower: missing, Upper: missing, NaiveLower: missing, NaiveUpper: missing,
			P: t.P, PAdjusted: t.PAdjusted, NaiveP: t.NaiveP,
		})
	}
	return rows
}

// Frame returns the intervals as a table, with the names that the JSON has. A
// test follows as a row with chi and df, whose estimate and limits are missing.
func (r *Result) Frame() (*frame.Frame, error) {
	if r == nil {
		return nil, errNoResult
	}
	rows := r.rows()
	terms := make([]string, len(rows))
	for i, row := range rows {
		terms[i] = row.Term
	}
	columns := []frame.Column{frame.Texts("term", terms)}
	add := func(name string, get func(Interval) float64) {
		values := make([]float64, len(rows))
		for i, row := range rows {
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
	if len(r.Tests) > 0 {
		chi := slices.Repeat([]float64{math.NaN()}, len(r.Intervals))
		df := slices.Clone(chi)
		for _, t := range r.Tests {
			chi, df = append(chi, t.Chi), append(df, float64(t.DF))
		}
		columns = append(columns, frame.Numbers("chi", chi), frame.Numbers("df", df))
	}
	add("adjusted_estimate", func(row Interval) float64 { return row.AdjustedEstimate })
	table, err := frame.New(columns...)
	if err != nil {
		return nil, err
	}
	return table.WithLabel(r.Label), nil
}
