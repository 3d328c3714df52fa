package design

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/postsel-go/postsel/internal/model/evaluate"
	"github.com/postsel-go/postsel/internal/model/family"
	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/pkg/frame"
)

// Design says how a model's columns are made, from the data it was built on or from new data.
type Design struct {
	Formula *formula.Formula
	Data    *frame.Frame
	// Rows are the rows of Data that the model uses.
	Rows   []int
	Family family.Family
	// Y is the response. Offset and Weights are nil if there are none. A binomial
	// response is a proportion, and its Weights are the trials.
	Y, Offset, Weights []float64
	// Known is true if the residual variances are known to be one over the weights.
	Known bool
	// Strata is nil unless the residual variance differs between groups of rows.
	Strata *Strata
	// Series is nil unless the errors are serially correlated.
	Series *Series
	// KenwardRoger is true if REML fits take their tests from that method.
	KenwardRoger bool
	// Terms are the fixed terms, without the intercept.
	Terms  []Term
	Random []Random
	Notes  []note.Note

	Options Options
	// smooths holds the basis of each variable that is a smooth.
	smooths map[int]*Smooth
	// dot lists the columns that "." may stand for.
	dot []string
	// levels holds each variable's levels, or nil if it is numeric.
	levels [][]string
	// expansions describes each variable that is a basis or an ordered factor.
	expansions map[int]expansion
	// memory holds what calls such as scale() and poly() have learned from the data.
	memory evaluate.Memory
}

// Options are those of lmm.Options.
type Options struct {
	ML                                  bool
	Weights, KnownVariances, VarianceBy string
	Family, Link                        string
	Quadrature                          int
	Correlation, DF                     string
}

// New reads a formula against the given ascending rows of a table, or against all
// if that is nil. The Values are those of the rows that the model uses.
func New(data *frame.Frame, rows []int, source string, options Options) (*Design, *Values, error) {
	if data == nil || data.Len() == 0 {
		return nil, nil, errors.New("the table has no rows" + note.Words("; check the error from the step that made it, and any filter", " below its header"))
	}
	d := &Design{Data: data, Notes: data.Warnings(),
		Options: options, smooths: map[int]*Smooth{}, memory: evaluate.Memory{}}
	if d.Known = options.KnownVariances != ""; d.Known && options.Weights+options.VarianceBy != "" {
		return nil, nil, errors.New(note.Words("with KnownVariances the residual variances are settled, so leave out Weights and VarianceBy",
			"with --known-variances the residual variances are settled, so leave out --weights and --variance-by"))
	}
	err := d.readFamily()
	if err != nil {
		return nil, nil, err
	}
	weights := options.Weights + options.KnownVariances
	if weights != "" {
		if weights, err = d.resolve(weights); err != nil {
			return nil, nil, fmt.Errorf("the weights or variances: %w", err)
		}
	}
	strata := &formula.Expr{Kind: formula.Name}
	if options.VarianceBy != "" {
		if strata.Text, err = d.resolve(options.VarianceBy); err != nil {
			return nil, nil, fmt.Errorf("the groups of the residual variance: %w", err)
		}
	}
	d.dot = slices.DeleteFunc(slices.Clone(data.Names()), func(name string) bool { return name == weights })
	series, err := d.parseCorrelation()
	if err != nil {
		return nil, nil, err
	}
	if d.Formula, err = d.Parse(source); err != nil {
		return nil, nil, err
	}
	v := &Values{design: d, data: data, Rows: rows, learning: true}
	for _, step := range []func(*Values) error{
		d.settleGroups, func(v *Values) error { return d.chooseRows(v, weights, strata, series) },
		d.noteOrigins, d.readResponse, d.codeFixed, d.codeRandom, d.checkFamily, d.readDF,
	} {
		if err := step(v); err != nil {
			return nil, nil, err
		}
	}
	if strata.Text != "" {
		err = d.readStrata(v, strata)
	}
	if series != nil && err == nil {
		err = d.readSeries(v, series)
	}
	return d, v, err
}

func (d *Design) resolve(typed string) (string, error) {
	column, err := frames.IDs(d.Data, typed)
	return column.Name(), err
}

// Parse reads a formula against the design's table.
func (d *Design) Parse(source string) (*formula.Formula, error) {
	return formula.Parse(source, formula.Columns{Dot: d.dot, Resolve: d.resolve})
}

// expressions lists what the given fixed and random terms need from a table.
func (d *Design) expressions(terms []formula.Term, random []formula.Random) []*formula.Expr {
	needed := slices.Concat(terms...)
	for _, r := range random {
		needed = slices.Concat(needed, r.Group, slices.Concat(r.Effects.Terms...))
	}
	slices.Sort(needed)
	exprs := slices.Clone(d.Formula.Offsets)
	for _, variable := range slices.Compact(needed) {
		exprs = append(exprs, d.Formula.Variables[variable])
	}
	return exprs
}

// chooseRows drops incomplete rows once, so that all candidate models see the same data.
func (d *Design) chooseRows(v *Values, weights string, strata *formula.Expr, series *correlation) error {
	exprs := append(d.expressions(d.Formula.Fixed.Terms, d.Formula.Random), d.Formula.Response)
	exprs = append(exprs, series.expressions()...)
	weight := &formula.Expr{Kind: formula.Name, Text: weights}
	if weights != "" {
		exprs = append(exprs, weight)
	}
	if strata.Text != "" {
		exprs = append(exprs, strata)
	}
	offered := cmp.Or(len(v.Rows), d.Data.Len())
	missing, err := v.keepComplete(exprs)
	if err != nil {
		return err
	}
	if len(v.Rows) == 0 {
		return fmt.Errorf("every row has a missing value (%s); leave out the columns with the most", suggest.List(missing))
	}
	if len(missing) > 0 {
		d.Notes = append(d.Notes, rowsDropped.New("Dropped %d of %s for missing values (%s). Every model made of these terms uses the other %d.",
			offered-len(v.Rows), render.Count(offered, "row"), suggest.List(missing), len(v.Rows)))
	}
	if weights != "" {
		if err := d.readWeights(v, weight); err != nil {
			return err
		}
	}
	d.Rows = v.Rows
	return nil
}

func (d *Design) readWeights(v *Values, weight *formula.Expr) error {
	column, err := d.Data.Column(weight.Text)
	if err != nil {
		return err
	}
	if !column.IsNumeric() {
		return fmt.Errorf("the weights or variances: %w", notNumeric(column))
	}
	all := v.Rows
	v.Rows = nil
	for _, row := range all {
		switch w := column.Float(row); {
		case d.Known && (w <= 0 || !finite(w)):
			return fmt.Errorf("the known variance %s is %g in row %d; variances must be finite and positive", weight, w, row+1)
		case d.Known:
			v.Rows, d.Weights = append(v.Rows, row), append(d.Weights, 1/w)
		case w < 0 || !finite(w):
			return fmt.Errorf("the weight %s is %g in row %d; weights must be finite and not negative", weight, w, row+1)
		case w > 0:
			v.Rows, d.Weights = append(v.Rows, row), append(d.Weights, w)
		}
	}
	if len(v.Rows) == 0 {
		return fmt.Errorf("every weight in %s is zero; give some rows a positive weight", weight)
	}
	if zero := len(all) - len(v.Rows); zero > 0 {
		d.Notes = append(d.Notes, rowsDropped.New("Dropped %s whose weight is zero.", render.Count(zero, "row")))
	}
	return nil
}

func (d *Design) readResponse(v *Values) (err error) {
	if d.Generalised() || isCbind(d.Formula.Response) {
		return d.readOutcomes(v)
	}
	if d.Y, err = v.finiteNumbers(d.Formula.Response); err != nil {
		if levels, _, failure := v.factor(d.Formula.Response); failure == nil && len(levels) == 2 && v.isFactor(d.Formula.Response) {
			return fmt.Errorf("the response %s is text with two levels; for a logistic model, use %s", d.Formula.Response, AskFamily(family.Logit))
		}
		return fmt.Errorf("the response: %w", err)
	}
	if twoValued(d.Y) {
		d.Notes = append(d.Notes, twoValuedResponse.New("The response %s takes only two values. The model is linear with normal errors, "+
			"not logistic, so its tests and intervals are rough at best.", d.Formula.Response).
			Advise(`For a logistic model, use lmm.Options{Family: "binomial"}.`, "For a logistic model, use --family binomial."))
	}
	d.Offset, err = v.Offset()
	return err
}

func twoValued(y []float64) bool {
	second := slices.IndexFunc(y, func(x float64) bool { return x != y[0] })
	return second >= 0 && !slices.ContainsFunc(y, func(x float64) bool { return x != y[0] && x != y[second] })
}

// Read evaluates, on the complete rows of another table, what the given fixed
// terms need, and what the random terms need if random is true. Missing names
// the columns that made rows incomplete.
func (d *Design) Read(data *frame.Frame, terms []formula.Term, random bool) (v *Values, missing []string, err error) {
	v = &Values{design: d, data: data}
	var randoms []formula.Random
	if random {
		randoms = d.Formula.Random
	}
	if missing, err = v.keepComplete(d.expressions(terms, randoms)); err != nil {
		return nil, nil, err
	}
	for _, r := range randoms {
		terms = slices.Concat(terms, r.Effects.Terms)
	}
	return v, missing, v.load(terms)
}

// Reread evaluates the given fixed terms on the model's own rows.
func (d *Design) Reread(terms []formula.Term) (*Values, error) {
	v := &Values{design: d, data: d.Data, Rows: d.Rows}
	return v, v.load(terms)
}
