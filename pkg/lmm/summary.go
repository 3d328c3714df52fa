package lmm

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
)

func (f *Fit) method() string {
	if f.inner().Spec().ML {
		return "ML"
	}
	return "REML"
}

func (f *Fit) page() render.Page {
	if !f.inner().Valid() {
		return render.Page{Title: "No fit"}
	}
	m := f.inner().Model()
	if m.Generalised() || m.Approximation() {
		return f.generalisedPage()
	}
	kind, criterion := "Linear mixed model", "REML criterion"
	if len(m.Design().Random) == 0 {
		kind = "Linear model"
	}
	if len(m.Smooths()) > 0 {
		kind = strings.Replace(kind, "Linear", "Additive", 1)
	}
	if m.ML() {
		criterion = "Deviance"
	}
	tables := []render.Table{f.residualTable()}
	lines := []string{
		"Formula: " + m.Formula(), size(m),
		fmt.Sprintf("%s: %.1f; AIC: %.1f; BIC: %.1f", criterion, f.Criterion(), f.AIC(), f.BIC()),
	}
	lines = append(lines, f.serialLines()...)
	tests := "Satterthwaite's method"
	if f.inner().KenwardRoger() {
		tests = "the method of Kenward and Roger"
	}
	if components := f.VarianceComponents(); len(components) > 1 {
		tables = append(tables, components.page().Tables...)
	} else {
		lines = append(lines, "Residual standard deviation: "+render.Number(f.Sigma()))
	}
	return render.Page{
		Title:  fmt.Sprintf("%s fit by %s. t-tests use %s.", kind, f.method(), tests),
		Label:  m.Label(),
		Lines:  lines,
		Tables: slices.Concat(tables, f.Coefficients().page().Tables, f.Smooths().page().Tables),
		Notes:  f.Notes(),
	}
}

func (f *Fit) residualTable() render.Table {
	scaled := f.inner().ScaledResiduals()
	slices.Sort(scaled)
	table := render.Table{Caption: "Scaled residuals", Rows: make([][]string, 1)}
	for i, name := range []string{"Min", "1Q", "Median", "3Q", "Max"} {
		// R's default quantile, which gonum does not offer.
		whole, part := math.Modf(float64(i*(len(scaled)-1)) / 4)
		below := scaled[int(whole)]
		quantile := below + part*(scaled[min(int(whole)+1, len(scaled)-1)]-below)
		table.Columns = append(table.Columns, render.Column{Name: name})
		table.Rows[0] = append(table.Rows[0], fmt.Sprintf("%.4f", quantile))
	}
	return table
}

// String returns the summary for a terminal.
func (f *Fit) String() string { return f.page().Text() }

// HTML returns the summary for a notebook.
func (f *Fit) HTML() string { return f.page().HTML() }

// MarshalJSON writes the fit as "postsel fit --format json" does.
func (f *Fit) MarshalJSON() ([]byte, error) {
	if !f.inner().Valid() {
		return nil, errNoFit
	}
	m := f.inner().Model()
	df := ""
	if f.inner().KenwardRoger() {
		df = "kenward-roger"
	}
	return json.Marshal(struct {
		Formula string `json:"formula"`
		Method  string `json:"method"`
		*familyJSON
		Label        string             `json:"label,omitempty"`
		Nobs         int                `json:"nobs"`
		Criterion    float64            `json:"criterion"`
		AIC          float64            `json:"aic"`
		BIC          float64            `json:"bic"`
		Sigma        float64            `json:"sigma"`
		Correlation  *serialJSON        `json:"correlation,omitempty"`
		DF           string             `json:"df_method,omitempty"`
		Singular     bool               `json:"singular"`
		HatTrace     float64            `json:"hat_trace"`
		Coefficients Coefficients       `json:"coefficients"`
		Components   VarianceComponents `json:"variance_components"`
		Tests        Tests              `json:"tests"`
		Smooths      Smooths            `json:"smooths,omitempty"`
		Notes        []string           `json:"notes"`
		Warnings     []note.Note        `json:"warnings"`
	}{
		m.Formula(), f.method(), f.familyJSON(), m.Label(), m.Observations(), f.Criterion(), f.AIC(), f.BIC(), f.Sigma(),
		f.serialJSON(), df, f.Singular(), f.HatTrace(),
		f.Coefficients(), f.VarianceComponents(), f.Tests(), f.Smooths(), append([]string{}, f.Notes()...),
		append([]note.Note{}, f.Warnings()...),
	})
}
