package paper

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
)

// headings replaces the headings that only a user of R or of this module would know.
var headings = map[string]string{
	"se": "SE", "Std. Error": "SE", "Std.Dev.": "SD", "Corr": "Correlation", "t value": "t", "z value": "z", "F value": "F",
	"Pr(>|t|)": "p", "Pr(>|z|)": "p", "Pr(>F)": "p", "Pr(>Chisq)": "p", "Chisq": "χ²", "Df": "df", "NumDF": "df", "DenDF": "Denominator df", "df": "df", "edf": "Effective df", "adjusted": "Adjusted estimate", "chi": "χ",
}

// capitalised leaves alone a first word that is a symbol or has capitals of its own, such as p or cAIC.
func capitalised(text string) string {
	first, _, _ := strings.Cut(strings.ReplaceAll(text, "-", " "), " ")
	if len(first) < 2 || strings.Trim(first, "abcdefghijklmnopqrstuvwxyz") != "" {
		return text
	}
	return strings.ToUpper(text[:1]) + text[1:]
}

// readable writes the name of a response or of a grouping factor without R's notation.
func readable(name string) string {
	var b strings.Builder
	quoted, depth := false, 0
	for _, r := range name {
		switch {
		case r == '`':
			quoted = !quoted
			continue
		case quoted:
		case r == '(':
			depth++
		case r == ')':
			depth--
		case r == ':' && depth == 0:
			b.WriteString(" × ")
			continue
		}
		b.WriteRune(r)
	}
	return b.String()
}

// labeller puts labels in place of coefficients' names, and keeps what they need explained.
type labeller struct {
	labels     map[string]design.Label
	references map[string]string
	interacts  bool
}

func newLabeller(d *design.Design) *labeller {
	return &labeller{labels: d.Labels(), references: map[string]string{}}
}

// labelsFor returns the labels of the model that an analysis fitted, if there is just one.
func labelsFor(analysis fmt.Stringer) *labeller {
	switch a := analysis.(type) {
	case *postsel.Result:
		return newLabeller(inner(a.Fit).Design())
	case *lmm.Fit:
		return newLabeller(inner(a).Design())
	}
	return &labeller{}
}

func (l *labeller) label(name string) string {
	label, ok := l.labels[name]
	if !ok {
		return name
	}
	maps.Copy(l.references, label.References)
	l.interacts = l.interacts || label.Interacts
	return label.Text
}

// table returns a copy with plain headings, and with labels in the columns that name terms.
func (l *labeller) table(t render.Table) render.Table {
	t.Columns, t.Rows = slices.Clone(t.Columns), slices.Clone(t.Rows)
	for i := range t.Rows {
		t.Rows[i] = slices.Clone(t.Rows[i])
	}
	for j, c := range t.Columns {
		if c.Left && (c.Name == "term" || c.Name == "Name" || c.Name == "" && j == 0) {
			c.Name = "Term"
			for _, row := range t.Rows {
				row[j] = l.label(row[j])
			}
		}
		c.Left = c.Left && c.Name != "Corr"
		if heading, ok := headings[c.Name]; ok {
			c.Name = heading
		} else {
			c.Name = capitalised(c.Name)
		}
		c.Group = capitalised(c.Group)
		t.Columns[j] = c
	}
	return t
}

// section applies table to each of a section's tables.
func (l *labeller) section(s render.Section) render.Section {
	for i, block := range s.Blocks {
		if t, ok := block.(render.Table); ok {
			s.Blocks[i] = l.table(t)
		}
	}
	return s
}

// footnotes names the reference levels of the labels that have been used.
func (l *labeller) footnotes() (blocks []render.Block) {
	var references []string
	for _, factor := range slices.Sorted(maps.Keys(l.references)) {
		references = append(references, l.references[factor]+" for "+factor)
	}
	switch len(references) {
	case 0:
	case 1:
		blocks = append(blocks, render.Footnote("The reference level is "+references[0]+"."))
	default:
		blocks = append(blocks, render.Footnote("The reference levels are "+strings.Join(references, "; ")+"."))
	}
	if l.interacts {
		blocks = append(blocks, render.Footnote("The coefficient of a variable that is also in an interaction (×) is its effect "+
			"where the interaction's other variables are zero or at their reference levels."))
	}
	return blocks
}

func withoutColumns(t render.Table, drop func(j int) bool) render.Table {
	kept := render.Table{Caption: t.Caption, Rows: make([][]string, len(t.Rows))}
	for j, c := range t.Columns {
		if !drop(j) {
			kept.Columns = append(kept.Columns, c)
			for i, row := range t.Rows {
				kept.Rows[i] = append(kept.Rows[i], row[j])
			}
		}
	}
	return kept
}

// forReading joins each pair of limits into one column, and bounds small p-values,
// as a paper does. A workbook keeps them all as numbers.
func forReading(d render.Document) render.Document {
	d.Sections = slices.Clone(d.Sections)
	for i, section := range d.Sections {
		d.Sections[i].Blocks = slices.Clone(section.Blocks)
		for k, block := range section.Blocks {
			if t, ok := block.(render.Table); ok {
				d.Sections[i].Blocks[k] = boundPValues(joinLimits(t))
			}
		}
	}
	return d
}

// boundPValues changes the table in place.
func boundPValues(t render.Table) render.Table {
	for j, c := range t.Columns {
		if !slices.Contains(strings.Fields(strings.ToLower(c.Name)), "p") || c.Left {
			continue
		}
		for _, row := range t.Rows {
			if p, err := strconv.ParseFloat(strings.TrimPrefix(row[j], "<"), 64); err == nil && p < 0.001 {
				row[j] = "<0.001"
			}
		}
	}
	return t
}

func joinLimits(t render.Table) render.Table {
	isUpper := func(j int) bool {
		return j > 0 && strings.EqualFold(t.Columns[j-1].Name, "lower") && strings.EqualFold(t.Columns[j].Name, "upper")
	}
	joined, at := withoutColumns(t, isUpper), -1
	for j := range t.Columns {
		if !isUpper(j) {
			at++
			continue
		}
		joined.Columns[at].Name = "Interval"
		for i, row := range t.Rows {
			if row[j] != "" {
				joined.Rows[i][at] += " to " + row[j]
			}
		}
	}
	return joined
}
