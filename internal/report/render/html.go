package render

import (
	"fmt"
	"html"
	"strings"
)

// The classes stop MathJax 2 (Notebook 6, JupyterLab 3) and MathJax 3
// (JupyterLab 4) from reading "$" in the data as the start of a formula.
const openPage = `<div class="postsel tex2jax_ignore mathjax_ignore" style="overflow-x:auto">`

// HTML lays the page out for a notebook.
func (p Page) HTML() string {
	var b strings.Builder
	paragraph := func(style, text string) {
		if text != "" {
			fmt.Fprintf(&b, "<div style=%q>%s</div>\n", style, html.EscapeString(text))
		}
	}
	b.WriteString(openPage + "\n")
	paragraph("font-weight:bold", p.Title)
	paragraph("font-weight:bold;color:#d55e00", p.Label)
	for _, line := range p.Lines {
		paragraph("max-width:60em", line)
	}
	for _, t := range p.Tables {
		paragraph("margin-top:0.8em;font-style:italic", t.Caption)
		t.writeHTML(&b)
	}
	for _, note := range p.Notes {
		paragraph("max-width:60em;margin-top:0.3em;font-size:90%;opacity:0.8", notePrefix+note)
	}
	b.WriteString("</div>")
	return b.String()
}

func (t Table) writeHTML(b *strings.Builder) {
	cell := func(tag string, j int, text string) {
		align := "right"
		if t.Columns[j].Left {
			align = "left"
		} else if tag == "td" { // a number must not break at its minus sign
			align += ";white-space:nowrap"
		}
		fmt.Fprintf(b, `<%s style="text-align:%s">%s</%[1]s>`, tag, align, html.EscapeString(text))
	}
	b.WriteString(`<table style="margin:0.4em 0;font-variant-numeric:tabular-nums">` + "\n<thead>")
	if spans := t.spans(); spans != nil {
		b.WriteString("<tr>")
		for _, s := range spans {
			style := "text-align:center"
			if s.name != "" {
				style += ";border-bottom:1px solid #999"
			}
			fmt.Fprintf(b, `<th colspan="%d" style=%q>%s</th>`, s.to-s.from, style, html.EscapeString(s.name))
		}
		b.WriteString("</tr>")
	}
	b.WriteString("<tr>")
	for j, c := range t.Columns {
		cell("th", j, c.Name)
	}
	b.WriteString("</tr></thead>\n<tbody>\n")
	for _, row := range t.Rows {
		b.WriteString("<tr>")
		for j, text := range row {
			cell("td", j, text)
		}
		b.WriteString("</tr>\n")
	}
	b.WriteString("</tbody></table>\n")
}
