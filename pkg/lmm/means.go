package lmm

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/infer/posi"
	"github.com/postsel-go/postsel/internal/infer/tukey"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/means"
	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/pkg/frame"
)

// MeansOptions says which marginal means are wanted. Only Of is required.
type MeansOptions struct {
	// Of names the factor, such as "arm". With "arm:dose" each combination has a mean.
	Of string
	// By names other factors in the same way. Each of their levels has its own means and contrasts.
	By string
	// Slope names a covariate, whose slopes then stand in place of the means.
	Slope string
	// Control is the level that each of the others is compared with. Empty means all pairs.
	Control string
	// At gives covariates other values than their means. Several values act as a factor's levels.
	At map[string][]float64
	// Level is that of the intervals. Zero means 0.95.
	Level float64
}

// Means holds marginal means and their contrasts, as R's emmeans gives them. They
// take the model as fixed in advance; after selection, use the target postsel.Means.
type Means struct {
	Means     []Mean
	Contrasts []Contrast
	Level     float64
	// Adjustment is "tukey" for all pairs and "dunnett" against a control. Each level of By is a family of its own.
	Adjustment string
	// Basis says in sentences what was averaged over, and on which scale.
	Basis []string
	// Label is the data's, such as "Simulated data".
	Label string
	// Notes says what could not be estimated, and what to be careful of.
	Notes []string

	notes []note.Note
	table *means.Table
	scale means.Scale
}

// Mean is one marginal mean or slope. By is empty unless the options have one.
type Mean struct {
	Level, By                      string
	Estimate, SE, DF, Lower, Upper float64
}

// Contrast is the difference of two means, named as in "A - B".
type Contrast struct {
	Contrast, By string
	// Lower, Upper and P are for this contrast alone.
	Estimate, SE, DF, Lower, Upper, P float64
	// These allow for the family of contrasts, by the Adjustment.
	LowerAdjusted, UpperAdjusted, PAdjusted float64
}

// Means returns the model's predictions for the levels of a factor, and their
// differences. They are averaged with equal weights over the levels of the other
// factors, with covariates at their means and random effects at zero.
func (f *Fit) Means(ctx context.Context, options MeansOptions) (*Means, error) {
	fit := f.inner()
	if !fit.Valid() {
		return nil, errNoFit
	}
	m := &Means{Level: cmp.Or(options.Level, 0.95), Label: fit.Model().Label(), Adjustment: "tukey"}
	if !(m.Level > 0 && m.Level < 1) {
		return nil, fmt.Errorf("the level is %g; it must lie between 0 and 1, such as 0.95", m.Level)
	}
	t, err := means.New(fit.Model(), means.Request{Of: options.Of, By: options.By, Slope: options.Slope, Control: options.Control, At: options.At})
	if err != nil {
		return nil, err
	}
	if t.Absent {
		return nil, fmt.Errorf("marginal means: %s is only in the offset; name a column of a fixed term", cmp.Or(t.Slope, t.Of))
	}
	m.table, m.scale, m.notes = t, means.ScaleOf(fit.Model(), t), slices.Concat(t.MeanNotes, t.ContrastNotes, t.Notes)
	m.Basis, m.Notes = slices.Concat(t.Averaging, []string{m.scale.Sentence}), note.Strings(m.notes)
	for _, row := range t.Means {
		w := estimateRow(fit, row)
		lower, upper := w.Limits(m.Level)
		m.Means = append(m.Means, Mean{row.Label, row.By, w.Estimate, w.SE, w.DF, lower, upper})
	}
	if options.Control != "" {
		m.Adjustment = "dunnett"
	}
	for rest := t.Contrasts; len(rest) > 0; {
		size := slices.IndexFunc(rest, func(row means.Row) bool { return row.By != rest[0].By })
		if size < 0 {
			size = len(rest)
		}
		if err := m.addFamily(ctx, fit, rest[:size]); err != nil {
			return nil, err
		}
		rest = rest[size:]
	}
	return m, nil
}

func estimateRow(fit *linear.Fit, row means.Row) linear.Wald {
	w := fit.Wald(row.Contrast(fit))
	w.Estimate += row.Offset
	return w
}

func (m *Means) addFamily(ctx context.Context, fit *linear.Fit, rows []means.Row) (err error) {
	tail := func(t, df float64) float64 { return linear.Wald{Estimate: t, SE: 1, DF: df}.P() }
	most := len(rows)
	switch {
	case m.Adjustment == "tukey" && m.table.Levels > 2:
		tail, most = tukey.New(m.table.Levels).Tail, m.table.Levels*(m.table.Levels-1)/2
	case len(rows) > 1:
		if tail, err = dunnett(ctx, fit, rows); err != nil {
			return err
		}
	}
	for _, row := range rows {
		if err := ctx.Err(); err != nil {
			return err
		}
		w := estimateRow(fit, row)
		lower, upper := w.Limits(m.Level)
		// The multiplier lies between that of one contrast and Bonferroni's.
		low, high := linear.TBeyond(1-m.Level, w.DF), linear.TBeyond((1-m.Level)/float64(most), w.DF)
		for high-low > 1e-9*high {
			if middle := (low + high) / 2; tail(middle, w.DF) > 1-m.Level {
				low = middle
			} else {
				high = middle
			}
		}
		m.Contrasts = append(m.Contrasts, Contrast{
			row.Label, row.By, w.Estimate, w.SE, w.DF, lower, upper, w.P(),
			w.Estimate - high*w.SE, w.Estimate + high*w.SE, max(w.P(), tail(w.Estimate/w.SE, w.DF)),
		})
	}
	return nil
}

// dunnett returns the tail of the largest t statistic, for the contrasts' own correlations.
func dunnett(ctx context.Context, fit *linear.Fit, rows []means.Row) (func(t, df float64) float64, error) {
	const draws = 100_000
	contrasts, cov := make([]linear.Contrast, len(rows)), mat.NewSymDense(len(rows), nil)
	for i, row := range rows {
		contrasts[i] = row.Contrast(fit)
		for j, other := range contrasts[:i+1] {
			cov.SetSym(i, j, fit.ReportedCovariance(contrasts[i], other))
		}
	}
	// The rows of a root of the covariance are the contrasts' directions. It may be singular.
	values, root, err := dense.Eigen(cov)
	if err != nil {
		return nil, err
	}
	root.Apply(func(_, j int, x float64) float64 { return x * math.Sqrt(max(0, values[j])) }, root)
	for i := range rows {
		floats.Scale(1/floats.Norm(root.RawRowView(i), 2), root.RawRowView(i))
	}
	law, err := posi.Simulate(ctx, root, draws, 0, 0)
	if err != nil {
		return nil, err
	}
	return law.StudentTail, nil
}

// Warnings returns the Notes with their kinds.
func (m *Means) Warnings() []frame.Warning {
	if m == nil {
		return nil
	}
	return note.Recover(m.Notes, m.notes)
}
