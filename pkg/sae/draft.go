package sae

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

// draft is a result that has the naive intervals until a method sets its own.
type draft struct {
	*Result
	survey    *survey
	predictor predictor
	// y is the response, and sampleMeans its mean in each area.
	y, sampleMeans []float64
	parts          []mseParts
	// z is the normal quantile for the level.
	z float64
}

func (s *survey) newDraft(fit *linear.Fit, chosen *selection.Selection) *draft {
	d := &draft{survey: s, y: s.model.Response(), z: -distuv.UnitNormal.Quantile((1 - s.Level) / 2), Result: &Result{
		Formula: s.model.Formula(), Response: s.design.Formula.Response.String(), Key: s.key,
		Method: s.Method.String(), Level: s.Level, Synthetic: s.Synthetic,
		Selected: (*lmm.Model)(fit.Model()).Terms(), Selection: chosen, Fit: (*lmm.Fit)(fit),
		Label: cmp.Or(s.model.Label(), s.Population.Label(), s.Census.Label()), Notes: slices.Concat(s.Model.Notes(), s.notes),
		Areas: make([]Area, len(s.areas)),
	}}
	if chosen != nil {
		d.Rule, d.criterion, d.Notes = s.Rule.String(), ruleName(s.Rule), append(d.Notes, chosen.Notes...)
	}
	d.sampleMeans = s.areaMeans(d.y)
	d.setPredictor(s.eblup(fit))
	d.parts = s.mseParts(fit, d.predictor)
	for i, g := range d.parts {
		a, row := &s.areas[i], &d.Areas[i]
		row.Name, row.N = a.name, len(a.rows)
		row.Direct, row.DirectSE = s.direct(a, d.y)
		d.setNormal(i, g.secondOrder())
		row.NaiveLower, row.NaiveUpper = row.Lower, row.Upper
	}
	return d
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

func (d *draft) note(text string) { d.Notes = append(d.Notes, text) }

func (d *draft) finish() *Result {
	s := d.survey
	if s.model.ML() {
		d.note("The estimates and their MSEs come from a REML fit, although the model asks for ML.")
	}
	switch unsampled := len(s.areas) - len(s.design.Random[0].Levels); {
	case s.Synthetic:
		d.basis = "Regression-synthetic estimates."
		d.note("The intervals are for the regression part alone. An area's mean also has the area's own effect, and often lies outside.")
	case d.predictor.between == 0:
		d.note("The variance between areas is estimated as zero, so no area gets an effect of its own. " +
			"If the true variance is not zero, the intervals may be too short.")
	case unsampled > 0:
		d.note(fmt.Sprintf("For %s without a sample, the estimate is the synthetic one, and the MSE includes all the variance between areas.",
			render.Count(unsampled, "area")))
	}
	d.noteFewAreas()
	if shift, name, ok := logShiftOf(s.design.Formula.Response); ok {
		d.Original = d.original(shift, name)
	}
	return d.Result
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
		d.note(fmt.Sprintf("With %s, the variance between areas is poorly known, and the intervals may be too short. "+
			"Those for a regression part or an unsampled area may cover only about %s.",
			render.Count(sampled, "sampled area"), render.Percent(math.Round(100*coverage)/100)))
	}
}
