package sae

import (
	"fmt"
	"strings"

	"github.com/postsel-go/postsel/internal/model/indicator"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/prose"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/postsel"
)

const canadianJournal = "The Canadian Journal of Statistics"

var (
	boxCox    = prose.Work{Authors: "Box and Cox", Year: 1964, Title: "An analysis of transformations", Venue: "Journal of the Royal Statistical Society, Series B"}
	molinaRao = prose.Work{Authors: "Molina and Rao", Year: 2010, Title: "Small area estimation of poverty indicators", Venue: canadianJournal}
	reluga    = prose.Work{
		Authors: "Reluga, Lombardía and Sperlich", Year: 2019, Venue: "arXiv:1912.11028",
		Title: "Simultaneous inference for empirical best predictors with a poverty study in small areas",
	}
	youRao = prose.Work{
		Authors: "You and Rao", Year: 2002, Venue: canadianJournal,
		Title: "A pseudo-empirical best linear unbiased prediction approach to small area estimation using survey weights",
	}
)

// Paragraph describes the analysis for the methods section of a paper.
func (r *Result) Paragraph() postsel.Paragraph {
	if r == nil || !(*linear.Fit)(r.Fit).Valid() {
		return postsel.Paragraph{}
	}
	var w prose.Writer
	model := (*linear.Model)(r.Fit.Model())
	w.Data(model)
	kind := "logistic mixed model"
	if model.Design().Known {
		kind = "area-level model" + w.Cite(prose.FayHerriot)
	} else if !r.binary {
		kind = "nested-error model" + w.Cite(prose.BatteseHarterFuller)
	}
	w.Say("We estimated the %s in %s with the %s %s.", r.Quantity(), render.Count(len(r.Areas), "area"), kind, r.Formula)
	if words := r.lineWords(); words != "" {
		w.Say("A unit was poor with %s; the line was taken as fixed.", words)
	}
	r.describeTables(&w)
	r.describePreparation(&w)
	if r.Rule != "" {
		w.Rule(r.Rule, r.Selection, model.Formula())
	}
	if method := r.analysis.Method; method != nil {
		method.describe(&w, r)
	}
	if r.Original != nil {
		w.Say("Estimates and intervals were also transformed to the scale of %s.", r.Original.Response)
	}
	w.Caveats(r.Warnings())
	w.Close(r.seed)
	return postsel.Paragraph{Text: w.Text(), References: w.References(), Label: r.Label}
}

// describeTables says where the covariates came from, and what was weighted.
func (r *Result) describeTables(w *prose.Writer) {
	switch a := r.analysis; {
	case a.Census != nil:
		w.Say("The covariates came from a census of %s.", render.Count(a.Census.Len(), "unit"))
	case a.Population != nil:
		w.Say("The areas' means of the covariates came from a population table.")
	case a.Weights != "" && !a.ExactMeans:
		w.Say("The areas' means of the covariates were estimated from the weighted sample, and the errors include their sampling error.")
	}
	if a := r.analysis; a.Members != "" {
		w.Say("Each household counted by its size (%s).", a.Members)
	}
	switch a := r.analysis; {
	case a.PseudoEBLUP:
		w.Say("The survey weights (%s) entered the direct estimates, the coefficients and the areas' effects%s.", a.Weights, w.Cite(youRao))
	case a.Weights != "":
		w.Say("The survey weights (%s) entered the direct estimates, and not the fit.", a.Weights)
	}
}

// describePreparation states the screening and the transform.
func (r *Result) describePreparation(w *prose.Writer) {
	a := r.analysis
	if r.screened != nil {
		w.Say("The terms were screened by their Spearman correlations with the response, which passed %s.", strings.Join(r.screened, ", "))
	}
	if a.KeepStrongest > 0 {
		w.Say("The %d with the strongest correlations were in every candidate.", a.KeepStrongest)
	}
	switch {
	case a.LogShift:
		w.Say("The response was transformed to log(y + c), where c = %s made the residuals least skewed.", plain(r.scale.Shift))
	case a.BoxCox && r.scale.Form == indicator.Log:
		w.Say("The likeliest Box–Cox transform%s was the logarithm.", w.Cite(boxCox))
	case a.BoxCox:
		w.Say("The response had the likeliest Box–Cox transform%s, with the power %s.", w.Cite(boxCox), plain(r.scale.Power))
	}
}

func (r *Result) fitName() string {
	if r.analysis.ML || r.binary {
		return "maximum-likelihood fit"
	}
	return "REML fit"
}

// eblupWith begins the sentence of a method that reports the EBLUP.
func (r *Result) eblupWith() string {
	return fmt.Sprintf("Estimates are empirical best linear unbiased predictors from the %s, with %s", r.fitName(), render.Percent(r.Level))
}

func (r *Result) describePredictor(w *prose.Writer) {
	w.Say("Estimates are empirical best predictors%s from the %s.", w.Cite(molinaRao), r.fitName())
	if r.analysis.ID != "" {
		w.Say("Sampled units that were found in the census counted with their own responses.")
	}
	if r.benchmark != "" {
		w.Say("They were benchmarked to the direct estimate of the whole: %s.", r.benchmark)
	}
}

// describeDraws describes the bootstrap of the whole recipe, given what each of its draws did.
func (r *Result) describeDraws(w *prose.Writer, did string) {
	r.describePredictor(w)
	w.Say("Mean squared errors and studentised %s intervals came from %d parametric bootstrap samples, each of which %s.", render.Percent(r.Level), r.draws, did)
	if r.Simultaneous {
		w.Say("The intervals hold for all areas at once%s.", w.Cite(reluga))
	}
}
