package render

import (
	"encoding/base64"
	"fmt"
	"html"
	"io"
	"strings"
)

// documentStyle touches nothing outside the document, which may stand in a notebook.
const documentStyle = `<style>
.postsel-report{font:11pt/1.45 "Liberation Sans",Arial,Helvetica,sans-serif;max-width:52em;margin:1em auto;padding:1em 2em;color:#222;background:#fff;overflow-wrap:break-word}
.postsel-report h1{font-size:160%;margin:.4em 0}
.postsel-report h2{font-size:120%;margin:1.6em 0 .5em;break-after:avoid}
.postsel-report p{margin:.5em 0}
.postsel-report .Label{background:#ffe8a3;font-weight:bold;padding:.3em .6em}
.postsel-report .Caveat{border-left:3px solid #d55e00;padding-left:.7em}
.postsel-report .TableNote{font-size:85%;color:#555;margin:.3em 0}
.postsel-report .Bibliography{font-size:90%;margin:.2em 0 .2em 2em;text-indent:-2em}
.postsel-report figure{margin:1.2em 0 .4em;overflow-x:auto}
.postsel-report figcaption{font-size:90%;margin:.3em 0}
.postsel-report img{max-width:100%}
.postsel-report table{border-collapse:collapse;border:solid #222;border-width:1.5px 0;margin:0;font-size:90%;color:inherit;font-variant-numeric:tabular-nums}
.postsel-report thead{border-bottom:1px solid #222}
.postsel-report th,.postsel-report td{padding:.2em .6em;text-align:right;vertical-align:top;background:#fff}
.postsel-report th{vertical-align:bottom}
.postsel-report td{white-space:nowrap}
.postsel-report .left{text-align:left;white-space:pre-wrap}
.postsel-report .group{text-align:center;border-bottom:1px solid #999}
.postsel-report sup{line-height:0}
</style>`

// WriteHTML writes a web page that needs no other file, and may load none.
func (d Document) WriteHTML(w io.Writer) error {
	_, err := fmt.Fprintf(w, `<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>%s</title></head><body>
%s
</body></html>
`, escapeHTML(d.Title), d.HTML())
	return err
}

// HTML lays the document out for a notebook.
func (d Document) HTML() string {
	var b strings.Builder
	element := func(tag, class, text string) {
		if class != "" {
			class = ` class="` + class + `"`
		}
		if text != "" {
			fmt.Fprintf(&b, "<%s%s>%s</%[1]s>\n", tag, class, escapeHTML(text))
		}
	}
	b.WriteString(documentStyle + "\n" + `<div class="postsel-report tex2jax_ignore mathjax_ignore">` + "\n")
	element("p", "Label", d.Label)
	element("h1", "", d.Title)
	tables, pictures := 0, 0
	for _, section := range d.Sections {
		element("h2", "", section.Heading)
		for _, block := range section.Blocks {
			switch block := block.(type) {
			case Table:
				tables++
				fmt.Fprintf(&b, "<figure><figcaption><b>Table %d.</b> %s</figcaption>\n%s</figure>\n", tables, escapeHTML(d.caption(block)), block.paperHTML())
			case Picture:
				pictures++
				fmt.Fprintf(&b, `<figure><img alt="%s" src="data:image/svg+xml;base64,%s">`+"\n<figcaption><b>Figure %d.</b> %s</figcaption></figure>\n",
					escapeHTML(block.Description), base64.StdEncoding.EncodeToString(block.SVG()), pictures, escapeHTML(block.Caption))
			case Verbatim:
				fmt.Fprintf(&b, "<pre>%s</pre>\n", html.EscapeString(strings.Join(block.lines(), "\n")))
			default:
				style, text := paragraphOf(block)
				element("p", style, text)
			}
		}
	}
	return b.String() + "</div>"
}

func escapeHTML(text string) string { return html.EscapeString(printable(text)) }

// paperHTML sets the table as a journal does, with rules above and below only.
func (t Table) paperHTML() string {
	var b strings.Builder
	cell := func(tag string, column Column, runs []run) {
		b.WriteString("<" + tag)
		if column.Left {
			b.WriteString(` class="left"`)
		}
		b.WriteString(">")
		for _, r := range runs {
			if r.raised {
				b.WriteString("<sup>" + escapeHTML(r.text) + "</sup>")
			} else {
				b.WriteString(escapeHTML(r.text))
			}
		}
		b.WriteString("</" + tag + ">")
	}
	b.WriteString("<table><thead>")
	if spans := t.spans(); spans != nil {
		b.WriteString("<tr>")
		for _, s := range spans {
			class := ""
			if s.name != "" {
				class = ` class="group"`
			}
			fmt.Fprintf(&b, `<th colspan="%d"%s>%s</th>`, s.to-s.from, class, escapeHTML(s.name))
		}
		b.WriteString("</tr>")
	}
	b.WriteString("<tr>")
	for _, column := range t.Columns {
		cell("th", column, []run{{text: column.Name}})
	}
	b.WriteString("</tr></thead><tbody>\n")
	for _, row := range t.Rows {
		b.WriteString("<tr>")
		for j, text := range row {
			cell("td", t.Columns[j], t.Columns[j].typeset(text))
		}
		b.WriteString("</tr>\n")
	}
	return b.String() + "</tbody></table>"
}
