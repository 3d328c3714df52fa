package sae

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

// Result is the outcome of an Analysis. It displays as a table, and encodes as
// the JSON of "postsel sae".
type Result struct {
	// Formula is that of the model with all the candidates.
	Formula string
	// Response is what the means are of, and Key names the column of areas.
	Response, Key string
	// Rule says how the model was chosen, if it was, and Method how the intervals were made.
	Rule, Method string
	Level        float64
	// Synthetic is true if the targets are the regression parts, not the areas' means.
	Synthetic bool
	// Selected names the terms in the model, without the intercept.
	Selected []string
	// Areas come in the order of the population table or census, if there is one.
	Areas []Area
	// Original is the result for y if the response is log(y) or log(y + c), and nil otherwise.
	Original *Result
	// Selection is the rule's choice, or nil without a rule. Fit is the selected model's REML fit.
	Selection *selection.Selection
	Fit       *lmm.Fit
	// Label is the data's, such as "Simulated data".
	Label string
	// Notes says what was dropped, and what to be careful of.
	Notes []string

	// basis says what the estimates and intervals are, and criterion is the rule in a word.
	basis, criterion string
	// seed is set by a method that draws random numbers.
	seed *int
}

// Area is the inference for one area.
type Area struct {
	Name string
	// N counts the area's rows in the sample.
	N int
	// Direct is the mean of the area's own sample, with any survey weights. It
	// is NaN without a sample, and DirectSE is NaN with a single unit too.
	Direct, DirectSE float64
	// Synthetic is the regression part, without the area's own effect.
	Synthetic float64
	// Estimate, its mean squared error and its limits are the method's.
	Estimate, MSE, Lower, Upper float64
	// These limits ignore any selection, and come from the second-order MSE.
	NaiveLower, NaiveUpper float64
	// MonteCarloSE is the standard error of the limits, for a method that finds
	// them by simulation, and zero otherwise.
	MonteCarloSE float64
}

// String describes the area in one line.
func (a Area) String() string {
	show := func(x float64) string { return render.Beside(x, 100*math.Sqrt(a.MSE)) }
	return fmt.Sprintf("%s: %s (%s, %s), n = %d", a.Name, show(a.Estimate), show(a.Lower), show(a.Upper), a.N)
}

// HTML is String for a notebook.
func (a Area) HTML() string { return render.Page{Lines: []string{a.String()}}.HTML() }

// Area returns the area with the given name.
func (r *Result) Area(name string) (Area, error) {
	if r == nil {
		return Area{}, errNoResult
	}
	var names []string
	for _, a := range r.Areas {
		if a.Name == name {
			return a, nil
		}
		names = append(names, a.Name)
	}
	return Area{}, fmt.Errorf("the result has no area %q; %s", name, suggest.Hint(name, names))
}

// Name tells the result from others on the same data, as in "naive after cAIC".
func (r *Result) Name() string {
	if r == nil {
		return ""
	}
	name, first := strings.CutSuffix(r.Method, firstOrder)
	if strings.HasPrefix(name, "post-") && r.criterion != "" {
		name = "post-" + r.criterion
	} else if r.criterion != "" {
		name += " after " + r.criterion
	}
	if first {
		name += firstOrder
	}
	return name
}

// page shows at most the given number of areas.
func (r *Result) page(most int) render.Page {
	if r == nil || len(r.Areas) == 0 {
		return render.Page{Title: "No result"}
	}
	page := render.Page{
		Title: fmt.Sprintf("Means of %s by %s, with %s intervals", r.Response, r.Key, render.Percent(r.Level)),
		Label: r.Label, Notes: slices.Clone(r.Notes), Lines: []string{"Model: " + r.Fit.Model().Formula()},
		Tables: []render.Table{r.table(most)},
	}
	if r.Rule != "" {
		page.Lines = []string{"Rule: " + r.Rule, "Selected model: " + r.Fit.Model().Formula()}
	}
	if page.Lines = append(page.Lines, r.basis); r.seed != nil {
		largest := slices.MaxFunc(r.Areas, func(a, b Area) int { return cmp.Compare(a.MonteCarloSE, b.MonteCarloSE) })
		page.Lines = append(page.Lines, fmt.Sprintf("Seed: %d. The limits' Monte Carlo error is at most %s.",
			*r.seed, render.Beside(largest.MonteCarloSE, 100*largest.MonteCarloSE)))
	}
	if len(r.Areas) > most {
		page.Notes = append(page.Notes, fmt.Sprintf("These are the first %d of %d areas. Frame has them all.", most, len(r.Areas)))
	}
	return page
}

func (r *Result) table(most int) render.Table {
	table := render.Table{Columns: []render.Column{{Name: r.Key, Left: true}, {Name: "n"}}}
	for _, a := range r.Areas[:min(most, len(r.Areas))] {
		table.Rows = append(table.Rows, []string{a.Name, strconv.Itoa(a.N)})
	}
	add := func(from *Result, group, name string, get func(Area) float64) {
		// One scale for all areas lines the decimals up.
		typical := 0.0
		for _, a := range from.Areas {
			typical += math.Sqrt(a.MSE) / float64(len(from.Areas))
		}
		table.Columns = append(table.Columns, render.Column{Name: name, Group: group})
		for i := range table.Rows {
			table.Rows[i] = append(table.Rows[i], render.Beside(get(from.Areas[i]), 10*typical))
		}
	}
	addInterval := func(from *Result, group string) {
		add(from, group, "estimate", func(a Area) float64 { return a.Estimate })
		add(from, group, "√MSE", func(a Area) float64 { return math.Sqrt(a.MSE) })
		add(from, group, "lower", func(a Area) float64 { return a.Lower })
		add(from, group, "upper", func(a Area) float64 { return a.Upper })
	}
	add(r, "direct", "estimate", func(a Area) float64 { return a.Direct })
	add(r, "direct", "se", func(a Area) float64 { return a.DirectSE })
	if !r.Synthetic {
		add(r, "", "synthetic", func(a Area) float64 { return a.Synthetic })
	}
	naive := Naive{}.String()
	if r.Rule == "" && r.Method == naive {
		addInterval(r, "model")
	} else {
		addInterval(r, r.Method)
	}
	if r.Original != nil && len(r.Original.Areas) == len(r.Areas) {
		addInterval(r.Original, r.Original.Response)
	} else if r.Rule != "" && r.Method != naive {
		add(r, naive, "lower", func(a Area) float64 { return a.NaiveLower })
		add(r, naive, "upper", func(a Area) float64 { return a.NaiveUpper })
	}
	return table
}

// String lays the result out for a terminal, with every area.
func (r *Result) String() string { return r.page(math.MaxInt).Text() }

// HTML lays the result out for a notebook, with up to 60 areas.
func (r *Result) HTML() string { return r.page(60).HTML() }
