package galicia

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/model/formula"
	indicators "github.com/postsel-go/postsel/internal/model/indicator"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/sae"
	"github.com/postsel-go/postsel/pkg/selection"
)

// screened is the number of covariates that the paper keeps.
const screened = 8

// Recipe is the paper's way from a survey to its candidate models (sections 7 and 10.5).
type Recipe struct {
	// Sample has a row for each sampled unit.
	Sample *frame.Frame
	// Response and Area name its columns. So does Weights, if it has survey weights.
	Response, Area, Weights string
	// Covariates are the columns to screen. Nil means all the others.
	Covariates []string
}

// DistrictRecipe is the recipe for the net income per person in a sample of
// districts. The other incomes are no covariates: they say the same thing.
func DistrictRecipe(sample *frame.Frame) Recipe {
	return Recipe{
		Sample: sample, Response: "net_income_pc", Area: "comarca",
		Covariates: slices.Concat([]string{"log_population"}, demographyColumns[1:], []string{"in_lugo", "in_ourense", "in_pontevedra"}),
	}
}

// String describes the recipe in one line.
func (r Recipe) String() string {
	return fmt.Sprintf("The Galicia recipe for %s by %s", r.Response, r.Area)
}

// HTML is String for a notebook.
func (r Recipe) HTML() string { return render.Page{Lines: []string{r.String()}}.HTML() }

// Plan is a recipe's outcome: a model, and the candidates among its submodels.
type Plan struct {
	Screening *sae.Screening
	Transform *sae.Transform
	// Model has the screened covariates, and the transformed response. If the
	// residuals are not skewed to the right, it has the response as it is.
	Model *lmm.Model
	// Keep names the terms that are in every candidate.
	Keep []string
}

// screen ranks the covariates.
func (r Recipe) screen() (*sae.Screening, error) {
	if r.Sample.Len() == 0 {
		return nil, errors.New("the recipe has no sample; check the error from the step that made it")
	}
	used := []string{r.Response, r.Area}
	if r.Weights != "" {
		used = append(used, r.Weights)
	}
	others, err := r.Sample.Drop(used...)
	if err != nil {
		return nil, err
	}
	if len(r.Covariates) == 0 {
		r.Covariates = others.Names()
	}
	return sae.Screen(r.Sample, r.Response, r.Covariates...)
}

func (r Recipe) model(covariates []string) (*lmm.Model, error) {
	var terms []string
	for _, name := range covariates {
		terms = append(terms, formula.Quote(name))
	}
	return lmm.New(r.Sample, fmt.Sprintf("%s ~ %s + (1 | %s)", formula.Quote(r.Response), strings.Join(terms, " + "), formula.Quote(r.Area)), lmm.Options{})
}

// Analysis states the whole recipe, with a criterion such as selection.CAIC{}, so
// that a bootstrap repeats the screening, the transform and the selection. Add a
// Census or an Indicator to it as needed. A response of zeros and ones gets no transform.
func (r Recipe) Analysis(criterion selection.Criterion) (sae.Analysis, error) {
	screening, err := r.screen()
	if err != nil {
		return sae.Analysis{}, err
	}
	model, err := r.model(screening.Covariates)
	if err != nil {
		return sae.Analysis{}, err
	}
	design := (*linear.Model)(model).Design() // nobody else holds it yet
	for _, w := range screening.Warnings() {
		if w.Kind == "not-ranked" { // the other note is of a screening that the bootstrap does not repeat
			design.Notes = append(design.Notes, w)
		}
	}
	return sae.Analysis{
		Model: model, Weights: r.Weights, Strongest: screened, KeepStrongest: min(screened, len(model.Terms())) / 2,
		LogShift: !indicators.ZerosAndOnes(model.Response()), Rule: selection.Best{Criterion: criterion},
	}, nil
}

// Prepare keeps the eight covariates with the strongest Spearman correlations,
// and finds the log-shift transform for the model that has them. The stronger
// half is in every candidate, and the subsets of the other half make 16 models.
//
// An analysis of the plan's Model takes those steps as given, and says so. Analysis allows for them.
func (r Recipe) Prepare(ctx context.Context) (p *Plan, err error) {
	p = &Plan{}
	if p.Screening, err = r.screen(); err != nil {
		return nil, err
	}
	if p.Model, err = r.model(p.Screening.Covariates[:min(screened, len(p.Screening.Covariates))]); err != nil {
		return nil, err
	}
	if p.Transform, err = sae.LogShift(ctx, p.Model); err != nil {
		return nil, err
	}
	if p.Transform.Before > 0 {
		p.Model = p.Transform.Model
	}
	design := (*linear.Model)(p.Model).Design() // nobody else holds it yet
	design.Notes = append(design.Notes, p.Screening.Warnings()...)
	terms := p.Model.Terms()
	p.Keep = terms[:len(terms)/2]
	return p, nil
}

// Rule chooses among the plan's candidates by a criterion, such as selection.CAIC{}.
func (p *Plan) Rule(criterion selection.Criterion) selection.Rule {
	if p == nil {
		return selection.Best{Criterion: criterion}
	}
	return selection.Best{Criterion: criterion, Keep: p.Keep}
}

// Models lists the candidates of some results that used the plan's rules, as in
// the paper's Tables 13 and 14. It has a row for each model, with the optional
// terms that it holds, each result's criterion and its distance from the best,
// and the criteria that chose it.
func (p *Plan) Models(results ...*sae.Result) (*frame.Frame, error) {
	if p == nil || p.Screening == nil || len(p.Model.Terms()) < len(p.Keep) || len(p.Model.Terms())-len(p.Keep) > screened {
		return nil, errors.New("there is no plan; make one with Recipe.Prepare, and check its error")
	}
	optional := p.Model.Terms()[len(p.Keep):]
	// The paper's numbering: bit k of a model's number less one says if it has optional term k.
	count := 1 << len(optional)
	texts := func(name string, cell func(model int) string) frame.Column {
		cells := make([]string, count)
		for model := range cells {
			cells[model] = cell(model)
		}
		return frame.Texts(name, cells)
	}
	columns := []frame.Column{texts("model", func(model int) string { return fmt.Sprint("M", model+1) })}
	for k, term := range optional {
		columns = append(columns, texts(term, func(model int) string { return [2]string{"·", "✓"}[model>>k&1] }))
	}
	chosen := make([][]string, count)
	for i, result := range results {
		if result == nil || result.Selection.Ranking() == nil || result.Formula != p.Model.Formula() {
			return nil, fmt.Errorf("result %d did not choose among the plan's models; run it with the plan's Model and Rule", i+1)
		}
		ranking := result.Selection.Ranking()
		name, _, _ := strings.Cut(ranking.Criterion, " ")
		scores := slices.Repeat([]float64{math.NaN()}, count)
		deltas := slices.Clone(scores)
		for rank, row := range ranking.Rows {
			model := 0
			for k, term := range optional {
				if slices.Contains(row.Model.Terms(), term) {
					model |= 1 << k
				}
			}
			if scores[model], deltas[model] = row.Score.Value, row.Delta; rank == 0 {
				chosen[model] = append(chosen[model], name)
			}
		}
		columns = append(columns, frame.Numbers(name, scores), frame.Numbers("Δ"+name, deltas))
	}
	columns = append(columns, texts("chosen by", func(model int) string { return cmp.Or(strings.Join(chosen[model], ", "), "·") }))
	table, err := frame.New(columns...)
	return table.WithLabel(p.Screening.Label), err
}

func (p *Plan) page() render.Page {
	if p == nil || p.Screening == nil || p.Transform == nil || len(p.Model.Terms()) < len(p.Keep) {
		return render.Page{Title: "No plan"}
	}
	optional := p.Model.Terms()[len(p.Keep):]
	response, _, _ := strings.Cut(p.Model.Formula(), " ~ ")
	skewness := fmt.Sprintf("The residuals' skewness is %s.", render.Beside(p.Transform.Before, 10))
	if p.Model == p.Transform.Model {
		skewness = fmt.Sprintf("The transform takes the residuals' skewness from %.2f to %.2f.", p.Transform.Before, math.Abs(p.Transform.After))
	}
	notes := p.Model.Notes()
	if p.Model != p.Transform.Model {
		notes = append(notes, p.Transform.Notes...)
	}
	return render.Page{
		Title: render.Count(1<<len(optional), "candidate model"), Label: p.Screening.Label,
		Lines: []string{
			"Response: " + response + ". " + skewness,
			"In every model: " + cmp.Or(strings.Join(p.Keep, ", "), "the intercept"), "To choose among: " + strings.Join(optional, ", "),
		},
		Notes: notes,
	}
}

// String describes the plan for a terminal.
func (p *Plan) String() string { return p.page().Text() }

// HTML describes the plan for a notebook.
func (p *Plan) HTML() string { return p.page().HTML() }
