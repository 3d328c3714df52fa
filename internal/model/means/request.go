package means

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

const mostCells = 2000

// Request says which means are wanted. Its fields are those of lmm.MeansOptions.
type Request struct {
	Of, By, Slope, Control string
	At                     map[string][]float64
}

// String names the request, as in "slopes of time for arm by sex".
func (r Request) String() string {
	text := r.Of
	if r.By != "" {
		text += " by " + r.By
	}
	if r.Slope != "" {
		return "slopes of " + r.Slope + " for " + text
	}
	return "means of " + text
}

// Qualifier tells the request's rows from another's with the same names, as in "arm, time = 6".
func (r Request) Qualifier() string {
	text := r.Of
	for _, name := range slices.Sorted(maps.Keys(r.At)) {
		text += fmt.Sprintf(", %s = %s", name, strings.Trim(fmt.Sprint(r.At[name]), "[]"))
	}
	return text
}

// named holds the columns that a request names.
type named struct {
	of, by []string
	slope  string
	at     map[string][]float64
}

// resolve finds the named columns among the fixed terms of any of the models.
func (r Request) resolve(models []*linear.Model) (n named, err error) {
	var known []string
	spelled := map[string]string{}
	for _, m := range models {
		f := m.Design().Formula
		known = slices.Concat(known, termColumns(f, m.Variables()...), columnsOf(f.Offsets...))
		for _, e := range f.Variables {
			if reads := columnsOf(e); len(reads) == 1 {
				spelled[e.String()] = reads[0]
			}
		}
	}
	known = slices.Compact(slices.Sorted(slices.Values(known)))
	find := func(typed string) (string, error) {
		typed = strings.TrimSpace(typed)
		if column, ok := spelled[typed]; ok { // such as factor(dose)
			typed = column
		}
		if i := linear.Match(typed, known); i >= 0 {
			return known[i], nil
		}
		return "", fmt.Errorf("marginal means: no fixed term of the model uses a column %q; %s", typed, suggest.Hint(typed, known))
	}
	list := func(typed string) (names []string, err error) {
		if name, err := find(typed); err == nil {
			return []string{name}, nil
		}
		for _, part := range strings.FieldsFunc(typed, func(r rune) bool { return strings.ContainsRune(":*+,", r) }) {
			name, err := find(part)
			if err != nil {
				return nil, err
			}
			names = append(names, name)
		}
		return names, nil
	}
	if _, err := find(r.Of); err != nil && r.By == "" { // emmeans writes arm | sex
		r.Of, r.By, _ = strings.Cut(r.Of, "|")
	}
	if n.of, err = list(r.Of); err != nil {
		return n, err
	}
	if n.by, err = list(r.By); err != nil {
		return n, err
	}
	if r.Slope != "" {
		if n.slope, err = find(r.Slope); err != nil {
			return n, err
		}
	}
	n.at = map[string][]float64{}
	for _, typed := range slices.Sorted(maps.Keys(r.At)) {
		name, err := find(typed)
		if err != nil {
			return n, err
		}
		n.at[name] = append([]float64{}, r.At[typed]...)
	}
	return n, n.check()
}

func (n named) check() error {
	if len(n.of) == 0 {
		return errors.New("marginal means need a factor; name one, as in " + note.Words(`Of: "arm"`, "--means arm"))
	}
	all := slices.Concat(n.of, n.by)
	for i, name := range all {
		if slices.Contains(all[:i], name) {
			return fmt.Errorf("marginal means: %s is named twice; name it once", name)
		}
	}
	return nil
}

func newGrid(model *linear.Model, n named) (*grid, error) {
	g, f := &grid{model: model}, model.Design().Formula
	var slope []string
	if n.slope != "" {
		slope = []string{n.slope}
	}
	for _, name := range slices.Concat(termColumns(f, model.Variables()...), columnsOf(f.Offsets...), n.of, n.by, slope) {
		if g.predictor(name) != nil {
			continue
		}
		p, err := newPredictor(model.Design(), name, n.at[name])
		if err != nil {
			return nil, fmt.Errorf("marginal means: %w", err)
		}
		g.predictors = append(g.predictors, p)
	}
	for _, name := range slices.Concat(n.of, n.by) {
		p := g.predictor(name)
		if g.shown = append(g.shown, p); p.usual && len(p.numbers) == 1 {
			return nil, fmt.Errorf("marginal means: %s is a number, not a factor; write factor(%[1]s) in the formula, or give its values with %s",
				name, note.Words(fmt.Sprintf("At: map[string][]float64{%q: {1, 2}}", name), "--at "+name+"=1,2"))
		}
	}
	if combinations(g.shown) > mostCells {
		return nil, fmt.Errorf("marginal means: there are more than %d combinations of levels; name fewer factors", mostCells)
	}
	if g.slope = g.predictor(n.slope); g.slope != nil && !(g.slope.spread > 0) {
		return nil, fmt.Errorf("marginal means: %s is a factor, so it has no slope; give the means by it", n.slope)
	}
	for _, name := range g.smoothed() {
		if slices.Contains(slices.Concat(n.of, n.by, slope), name) || n.at[name] != nil {
			return nil, fmt.Errorf("marginal means average a smooth over the data, so they cannot set %s or give its slope; write ns(%[1]s, 4) in its place", name)
		}
	}
	return g, nil
}

// smoothed lists the columns of the model's smooth terms.
func (g *grid) smoothed() (names []string) {
	for _, term := range g.model.Smooths() {
		names = append(names, termColumns(g.model.Design().Formula, g.model.Term(term).Variables)...)
	}
	return names
}

// inTerms reports whether a parametric term of the model reads the column.
func (g *grid) inTerms(name string) bool {
	for index := range g.model.Terms().All() {
		if t := g.model.Term(index); t.Smooth == nil && slices.Contains(termColumns(g.model.Design().Formula, t.Variables), name) {
			return true
		}
	}
	return false
}

// describe says what was averaged over, and where the covariates were held.
func (g *grid) describe() (sentences []string) {
	var averaged, held []string
	offsets := columnsOf(g.model.Design().Formula.Offsets...)
	if offsets != nil && !g.setsOffset() {
		offsets, held = nil, []string{"the offset's mean"}
	}
	for _, p := range g.predictors {
		switch {
		case slices.Contains(g.shown, p) || !g.inTerms(p.name) && !slices.Contains(offsets, p.name):
		case len(p.labels) > 1 && p.rows == nil:
			averaged = append(averaged, p.name+" ("+strings.Join(p.labels, ", ")+")")
		case len(p.labels) > 1:
			averaged = append(averaged, p.name)
		case p.usual && p.rows == nil:
			held = append(held, p.name+" = "+p.labels[0]+" (its mean)")
		default:
			held = append(held, p.name+" = "+p.labels[0])
		}
	}
	if averaged != nil {
		sentences = append(sentences, "Averaged with equal weights over the levels of "+strings.Join(averaged, ", ")+".")
	}
	if held != nil {
		sentences = append(sentences, "Held at "+strings.Join(held, ", ")+".")
	}
	if smooths := g.model.SmoothNames(); len(smooths) > 0 {
		sentences = append(sentences, "Averaged over the data's values in "+strings.Join(smooths, ", ")+".")
	}
	return sentences
}
