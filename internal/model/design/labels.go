package design

import (
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/model/formula"
)

// Label says what a coefficient is, for a reader who does not know R's names.
type Label struct {
	// Text is such as "diet: lupins vs barley" for dietlupins, and "age × sex (M vs F)" for age:sexM.
	Text string
	// Term names the coefficient's term.
	Term string
	// References maps each factor that the coefficient compares with its first level to that level.
	References map[string]string
	// OfLevels is true if the term's coefficients differ only in the levels of
	// factors, and so have the same unit.
	OfLevels bool
	// Interacts is true if the term has several variables.
	Interacts bool
}

// Labels maps the name of each fixed term and coefficient, and of each random effect, to its label.
func (d *Design) Labels() map[string]Label {
	labels := map[string]Label{Intercept.Name: {Text: "Intercept"}}
	for _, r := range d.Random {
		for _, effect := range r.Effects {
			if effect.Name != Intercept.Name {
				labels[effect.Name] = d.label(effect, r.Effects)
			}
		}
	}
	for _, t := range d.Terms {
		if t.Smooth != nil {
			continue
		}
		if len(t.Columns) > 0 && len(t.Columns[0].parts) > 0 {
			var names []string
			for _, index := range t.Variables {
				names = append(names, plainName(d.Formula.Variables[index]))
			}
			labels[t.Name] = Label{Text: strings.Join(names, " × "), Term: t.Name}
		}
		for _, c := range t.Columns {
			label := d.label(c, t.Columns)
			label.Term = t.Name
			labels[c.Name] = label
		}
	}
	return labels
}

// label describes one of a term's columns. A factor is compared with its first
// level if none of those columns is that level's.
func (d *Design) label(c Column, term []Column) Label {
	if len(c.parts) == 0 { // another program named it
		return Label{Text: c.Name}
	}
	label := Label{References: map[string]string{}, Interacts: len(c.parts) > 1}
	var words []string
	for _, p := range c.parts {
		e, levels := d.Formula.Variables[p.variable], d.levels[p.variable]
		name := plainName(e)
		switch {
		case p.level < 0:
			words = append(words, name)
			continue
		case p.level >= len(levels) || !strings.Contains(c.Name, e.String()+levels[p.level]):
			// This is a column of a basis, such as a polynomial's, and R's name is as good as any.
			return Label{Text: strings.ReplaceAll(c.Name, "`", ""), Interacts: label.Interacts}
		}
		word := name + ": " + levels[p.level]
		if !slices.ContainsFunc(term, func(other Column) bool { return slices.Contains(other.parts, part{p.variable, 0}) }) {
			word += " vs " + levels[0]
			label.References[name] = levels[0]
		}
		if label.Interacts {
			word = name + " (" + word[len(name)+2:] + ")"
		}
		words, label.OfLevels = append(words, word), true
	}
	label.Text = strings.Join(words, " × ")
	return label
}

// plainName leaves out backticks, and the calls that change only how a variable is coded.
func plainName(e *formula.Expr) string {
	for e.Kind == formula.Call && len(e.Args) > 0 && slices.Contains([]string{"factor", "as.factor", "relevel", "I"}, e.Text) {
		e = e.Args[0]
	}
	if e.Kind == formula.Name {
		return e.Text
	}
	return strings.ReplaceAll(e.String(), "`", "")
}

// Source is a column of the table that the model reads.
type Source struct {
	Name string
	// Categories is true if the formula makes a factor of the column as it stands.
	Categories bool
	// Terms names the fixed terms that read it. It is nil for the response and an offset.
	Terms []string
}

// Sources lists the columns behind the response, the fixed terms, the random
// slopes and the offsets, in that order.
func (d *Design) Sources() []Source {
	var sources []Source
	places := map[string]int{}
	add := func(e *formula.Expr, isFactor bool, term ...string) {
		e.Columns(func(name *formula.Expr) {
			if _, seen := places[name.Text]; !seen {
				places[name.Text], sources = len(sources), append(sources, Source{Name: name.Text})
			}
			s := &sources[places[name.Text]]
			s.Categories = s.Categories || isFactor && plainName(e) == name.Text
			s.Terms = append(s.Terms, term...)
		})
	}
	add(d.Formula.Response, false)
	for _, t := range d.Terms {
		for _, index := range t.Variables {
			add(d.Formula.Variables[index], d.levels[index] != nil, t.Name)
		}
	}
	for _, r := range d.Formula.Random {
		for _, index := range slices.Concat(r.Effects.Terms...) {
			add(d.Formula.Variables[index], d.levels[index] != nil)
		}
	}
	for _, e := range d.Formula.Offsets {
		add(e, false)
	}
	return sources
}
