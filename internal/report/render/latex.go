package render

import (
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

const (
	// mostFloatRows fill a page. A float cannot break, so further rows would be lost.
	mostFloatRows = 30
	// widestSmall is the number of characters that fit across an article in \small.
	widestSmall = 80
	// latexSpacing narrows a table, and keeps powers of ten clear of its rules.
	latexSpacing = `\setlength{\tabcolsep}{4pt}\renewcommand{\arraystretch}{1.2}`
	// latexCentred lets a longtable that is wider than the text reach into both margins.
	latexCentred = `\setlength{\LTleft}{-20cm plus 1fill}\setlength{\LTright}{\LTleft}`
)

// LaTeX lays the page out as a piece of a document, without a final newline. It
// needs no package, except longtable for more rows than fit on a page.
func (p Page) LaTeX() string {
	var b strings.Builder
	paragraphs := func(prefix string, texts []string) {
		for _, text := range texts {
			if text != "" {
				fmt.Fprintf(&b, "\\noindent %s\\par\n", escapeLaTeX(prefix+text))
			}
		}
	}
	caption := escapeLaTeX(p.Title)
	if p.Label != "" {
		caption = strings.TrimSpace(caption + ` \textbf{(` + escapeLaTeX(p.Label) + `)}`)
	}
	rows, size := 0, latexSize(p.Tables)
	for _, t := range p.Tables {
		rows += t.latexHeight()
	}
	switch {
	case len(p.Tables) == 0:
		if caption != "" {
			fmt.Fprintf(&b, "\\noindent\\textbf{%s}\\par\n", caption)
		}
		paragraphs("", p.Lines)
		paragraphs(notePrefix, p.Notes)
		return strings.TrimSuffix(b.String(), "\n")
	case rows > mostFloatRows:
		fmt.Fprintf(&b, "%% Needs \\usepackage{longtable}.\n\\begingroup%s\n", size+latexSpacing+latexCentred)
		for i, t := range p.Tables {
			fmt.Fprintf(&b, "\\begin{longtable}{%s}\n", t.alignment())
			if i == 0 && caption != "" {
				fmt.Fprintf(&b, "\\caption{%s}\\\\\n%s\\endfirsthead\n", caption, t.latexHead())
			}
			fmt.Fprintf(&b, "%s\\endhead\n%s\\end{longtable}\n", t.latexHead(), t.latexBody())
		}
	default:
		b.WriteString("\\begin{table}[htbp]\n")
		if caption != "" {
			fmt.Fprintf(&b, "\\caption{%s}\n", caption)
		}
		b.WriteString(size + latexSpacing + "\n")
		for _, t := range p.Tables {
			// The box centres a table that is wider than the text.
			fmt.Fprintf(&b, "\\medskip\\noindent\\makebox[\\linewidth]{\\begin{tabular}{%s}\n%s%s\\end{tabular}}\\par\n",
				t.alignment(), t.latexHead(), t.latexBody())
		}
	}
	b.WriteString("\\medskip\\footnotesize\\raggedright\n")
	paragraphs("", p.Lines)
	paragraphs(notePrefix, p.Notes)
	if rows > mostFloatRows {
		return b.String() + `\endgroup`
	}
	return b.String() + `\end{table}`
}

// width is that of the table in a terminal.
func (t Table) width() (width int) {
	t.Caption = ""
	for _, line := range t.lines() {
		width = max(width, utf8.RuneCountInString(line))
	}
	return width
}

func (t Table) alignment() string {
	var b strings.Builder
	for _, c := range t.Columns {
		if c.Left {
			b.WriteByte('l')
		} else {
			b.WriteByte('r')
		}
	}
	return b.String()
}

func latexRow(cells []string) string { return strings.Join(cells, " & ") + " \\\\\n" }

func (t Table) latexHead() string {
	head := "\\hline\n"
	if t.Caption != "" {
		// A caption that is wider than its table would push the last column away.
		_, width := t.wrapAt()
		caption := latexWrapped(t.Caption, max(width, 2*narrowestWrapped))
		head = fmt.Sprintf("\\multicolumn{%d}{l}{\\emph{%s}} \\\\\n", len(t.Columns), caption) + head
	}
	if spans := t.spans(); spans != nil {
		var cells []string
		rules := ""
		for _, s := range spans {
			cells = append(cells, fmt.Sprintf(`\multicolumn{%d}{c}{%s}`, s.to-s.from, escapeLaTeX(s.name)))
			if s.name != "" {
				rules += fmt.Sprintf(`\cline{%d-%d}`, s.from+1, s.to)
			}
		}
		head += latexRow(cells) + rules + "\n"
	}
	names := make([]string, len(t.Columns))
	for j, c := range t.Columns {
		names[j] = escapeLaTeX(c.Name)
	}
	return head + latexRow(names) + "\\hline\n"
}

func (t Table) latexBody() string {
	var b strings.Builder
	limits, _ := t.wrapAt()
	for _, row := range t.Rows {
		cells := make([]string, len(row))
		for j, text := range row {
			if cells[j] = latexWrapped(text, limits[j]); !t.Columns[j].Left && plainNumber.MatchString(text) {
				cells[j] = latexNumber(text)
			}
		}
		b.WriteString(latexRow(cells))
	}
	return b.String() + "\\hline\n"
}

var plainNumber = regexp.MustCompile(`^(<?-?)(Inf|[0-9.]+)(?:e\+?(-?)0*(\d+))?$`)

// latexNumber gives a number a true minus sign, and its power of ten.
func latexNumber(text string) string {
	parts := plainNumber.FindStringSubmatch(text)
	number := parts[1] + strings.Replace(parts[2], "Inf", `\infty`, 1)
	if parts[4] != "" {
		number += `\times 10^{` + parts[3] + parts[4] + `}`
	}
	if number == parts[2] {
		return number
	}
	return "$" + number + "$"
}

// escapeLaTeX keeps accented letters, which LaTeX reads as UTF-8.
func escapeLaTeX(text string) string { return latexEscapes.Replace(norm.NFC.String(printable(text))) }

var latexEscapes = func() *strings.Replacer {
	pairs := []string{
		`\`, `\textbackslash{}`, "{", `\{`, "}", `\}`, "$", `\$`, "&", `\&`, "#", `\#`, "%", `\%`, "_", `\_`,
		"^", `\textasciicircum{}`, "~", `$\sim$`, "<", `\textless{}`, ">", `\textgreater{}`, "|", `\textbar{}`,
		// After \\ these would be read as its arguments.
		"[", "{[}", "]", "{]}", "*", "{*}",
		// These would join into dashes, quotation marks or inverted marks, and babel claims the last.
		"---", "-{}-{}-{}", "--", "-{}-{}", "''", "'{}'{}", "`", `\textasciigrave{}`, `"`, `\texttt{\char34}`,
		"−", "$-$", "√", `$\surd$`, "∞", `$\infty$`, "≤", `$\leq$`, "≥", `$\geq$`, "≈", `$\approx$`, "≠", `$\neq$`, "′", "$'$",
	}
	greek := strings.Fields(`α alpha β beta γ gamma δ delta ε varepsilon ζ zeta η eta θ theta ι iota κ kappa λ lambda μ mu ν nu ξ xi
		π pi ρ rho σ sigma τ tau υ upsilon φ phi χ chi ψ psi ω omega
		Γ Gamma Δ Delta Θ Theta Λ Lambda Ξ Xi Π Pi Σ Sigma Φ Phi Ψ Psi Ω Omega`)
	for i := 0; i < len(greek); i += 2 {
		pairs = append(pairs, greek[i], `$\`+greek[i+1]+`$`)
	}
	for i, digit := range []rune("₀₁₂₃₄₅₆₇₈₉") {
		pairs = append(pairs, string(digit), fmt.Sprintf("$_%d$", i))
	}
	return strings.NewReplacer(pairs...)
}()
