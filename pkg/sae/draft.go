package sae

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel-go/postsel/internal/model/indicator"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/predict"
	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/report/expose"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

// draft is a result for the areas' means that has the naive intervals until a method sets its own.
type draft struct {
	*Result
	survey    *survey
	predictor predictor
	// y is the model's response, and sampleMeans its mean in each area.
	y, sampleMeans []float64
	parts          []mseParts
	// z is the normal quantile for the level.
	z float64
}

// newResult has all but the estimates and the selection.
func (s *survey) newResult(fit *linear.Fit) *Result {
	r := &Result{
		Formula: s.model.Formula(), Response: s.design.Formula.Response.String(), Key: s.key,
		Method: s.Method.String(), Level: s.Level, Synthetic: s.Synthetic, Simultaneous: s.Simultaneous,
		Indicator: cmp.Or(s.Indicator, Mean), Line: s.measure.Line,
		Selected: (*lmm.Model)(fit.Model()).Terms(), Fit: (*lmm.Fit)(fit),
		Label: cmp.Or(s.model.Label(), s.Population.Label(), s.Census.Label()),
		Areas: make([]Area, len(s.areas)), analysis: s.Analysis, binary: s.binary(),
	}
	for _, n := range s.model.Notes() {
		r.note(s.readvise(n))
	}
	r.note(s.notes...)
	for i, a := range s.areas {
		r.Areas[i].Name, r.Areas[i].N = a.name, len(a.rows)
	}
	return r
}

func (r *Result) setSelection(rule selection.Rule, chosen *selection.Selection) {
	if chosen != nil {
		r.Selection, r.Rule, r.criterion = chosen, rule.String(), ruleName(rule)
		r.note(chosen.Warnings()...)
	}
}

func normalQuantile(level float64) float64 { return -distuv.UnitNormal.Quantile((1 - level) / 2) }

func (s *survey) newDraft(ctx context.Context, selected *linear.Model, fit *linear.Fit) (_ *draft, err error) {
	if fit == nil || s.ML {
		if fit, err = selected.WithML(s.ML).Fit(ctx); err != nil {
			return nil, err
		}
	}
	d := &draft{Result: s.newResult(fit), survey: s, y: s.model.Response(), z: normalQuantile(s.Level)}
	d.sampleMeans = s.areaMeans(d.y)
	d.setPredictor(s.eblup(fit))
	d.parts = s.mseParts(fit, d.predictor, d.Areas)
	for i, g := range d.parts {
		row := &d.Areas[i]
		row.Direct, row.DirectSE = s.direct(&s.areas[i], d.y)
		d.setNormal(i, g.secondOrder())
		row.NaiveLower, row.NaiveUpper = row.Lower, row.Upper
	}
	return d, nil
}

var errOtherModel = errors.New("the rule must choose among the model's fixed terms, and keep (1 | area) as its only random term")

// ownKinds are the notes of postsel that this package words for itself, or that concern its p-values.
var ownKinds = []string{"singular-fit", "refitted-by-reml", "smallest-p", "nothing-selected"}

// readvise replaces advice that a small-area analysis cannot follow: to carve, or to name a family.
func (s *survey) readvise(n note.Note) note.Note {
	switch n.Kind {
	case "close-call":
		return n.Suggest("The bootstrap gives shorter ones; choose the method before you see the results.")
	case "two-valued-response":
		return n.Suggest(fmt.Sprintf("Zeros and ones get the logistic model, so write the response as I(%s == %s).", s.response, plain(slices.Max(s.y))))
	}
	return n
}

// infer has postsel select a model and apply a method to the targets, which are
// stated once the selected model's draft exists.
func (s *survey) infer(ctx context.Context, method postsel.Method, targets func(*draft) []predict.Parameter) (d *draft, _ []postsel.Interval, _ error) {
	target, _ := expose.As[postsel.Target](predict.Parameters(func(fit *linear.Fit) (_ []predict.Parameter, err error) {
		if fit.Model().Design() != s.design {
			return nil, errOtherModel
		}
		if d, err = s.newDraft(ctx, fit.Model(), fit); err != nil {
			return nil, err
		}
		return targets(d), nil
	}))
	result, err := postsel.Analysis{
		Model: (*lmm.Model)(s.model), Rule: s.Rule, Method: method, Targets: []postsel.Target{target}, Level: s.Level, Workers: s.Workers,
	}.Run(ctx)
	if err != nil {
		return nil, nil, err
	}
	d.setSelection(s.Rule, result.Selection)
	for _, n := range result.Warnings() {
		if !slices.Contains(ownKinds, n.Kind) {
			d.note(s.readvise(n))
		}
	}
	return d, result.Intervals, nil
}

// start selects if there is a rule, fits, and drafts a result with the naive intervals.
func (s *survey) start(ctx context.Context) (*draft, error) {
	if s.Rule == nil {
		return s.newDraft(ctx, s.model, nil)
	}
	d, _, err := s.infer(ctx, postsel.Naive{}, func(*draft) []predict.Parameter { return nil })
	return d, err
}

func (d *draft) setPredictor(p predictor) {
	d.predictor = p
	for i := range d.Areas {
		a := &d.survey.areas[i]
		d.Areas[i].Estimate, d.Areas[i].Synthetic = p.predict(a, d.sampleMeans[i]), dense.Dot(a.mean, p.beta)
	}
}

// setNormal gives an area its MSE, and the normal interval that goes with it.
func (d *draft) setNormal(i int, mse float64) {
	row, half := &d.Areas[i], d.z*math.Sqrt(mse)
	row.MSE, row.Lower, row.Upper = mse, row.Estimate-half, row.Estimate+half
}

func (d *draft) finish() (_ *Result, err error) {
	s := d.survey
	if d.Areas = d.Areas[:s.covered]; s.Synthetic {
		d.basis = "Regression-synthetic estimates."
		d.note(syntheticTarget.New("The intervals are for the regression part alone. An area's mean also has the area's own effect, and often lies outside."))
	}
	d.note(s.fitNotes(d.predictor)...)
	d.noteFewAreas()
	if s.scale.Form == indicator.Log {
		d.Original, err = d.original()
	}
	return d.Result, err
}

// fitNotes says what to know of the fit behind the estimates.
func (s *survey) fitNotes(p predictor) (notes []note.Note) {
	if s.model.ML() && !s.ML && !s.binary() {
		notes = append(notes, areasByREML.New("The estimates and their MSEs come from a REML fit, although the model asks for ML.").
			Advise("For ML estimates, set ML in the analysis.", ""))
	}
	switch unsampled := len(s.areas) - len(s.design.Random[0].Levels); {
	case s.Synthetic:
	case p.between == 0:
		notes = append(notes, noAreaVariance.New("The variance between areas is estimated as zero, so no area gets an effect of its own. "+
			"If the true variance is not zero, the intervals may be too short."))
	case unsampled > 0:
		notes = append(notes, unsampledAreas.New("For %s without a sample, the estimate is the synthetic one, and the MSE includes all the variance between areas.",
			render.Count(unsampled, "area")))
	}
	return notes
}

// noteFewAreas warns if the normal quantile is too small. When the variance
// between areas dominates, an unsampled area's error over its √MSE follows a t
// distribution, on the sampled areas less the columns that are constant in each.
func (d *draft) noteFewAreas() {
	s := d.survey
	sampled := len(s.design.Random[0].Levels)
	df := sampled
	for _, j := range s.places((*linear.Model)(d.Fit.Model())) {
		if !s.varies(s.x[j]) {
			df--
		}
	}
	if coverage := 1 - 2*(distuv.StudentsT{Sigma: 1, Nu: float64(max(1, df))}).CDF(-d.z); coverage < s.Level-0.02 {
		d.note(fewAreas.New("With %s, the variance between areas is poorly known, and the intervals may be too short. "+
			"Those for a regression part or an unsampled area may cover only about %s.",
			render.Count(sampled, "sampled area"), render.Percent(math.Round(100*coverage)/100)))
	}
}
