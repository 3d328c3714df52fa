package render

import (
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var small = Page{Title: "95% limits", Label: "Simulated data", Lines: []string{"1. a_b ~ _x"}, Notes: []string{"γ"}, Tables: []Table{{
	Columns: []Column{{Name: "term", Left: true}, {Name: "lower", Group: "naive"}, {Name: "p", Group: "naive"}},
	Rows:    [][]string{{"a|b\n<i>", "-Inf", "5.1e-43"}, {"[-1]", "-0.5", "0.25"}},
}}}

func TestMarkdown(t *testing.T) {
	want := `**95% limits**

**Simulated data**

1\. a_b \~ \_x

| term         | naive lower | naive p |
| :----------- | ----------: | ------: |
| a\|b &lt;i\> |        -Inf | 5.1e-43 |
| \[-1\]       |        -0.5 |    0.25 |

Note: γ`
	if got := small.Markdown(); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestLaTeX(t *testing.T) {
	got := small.LaTeX()
	for _, want := range []string{
		`\caption{95\% limits \textbf{(Simulated data)}}`, `\begin{tabular}{lrr}`, `\multicolumn{2}{c}{naive} \\` + "\n" + `\cline{2-3}`,
		`a\textbar{}b \textless{}i\textgreater{} & $-\infty$ & $5.1\times 10^{-43}$ \\`, `{[}-1{]} & $-0.5$ & 0.25 \\`,
		`1. a\_b $\sim$ \_x\par`, `Note: $\gamma$\par`,
	} {
		if !strings.Contains(got, want) {
			t.Errorf("no %s in\n%s", want, got)
		}
	}
}

func TestLaTeXCompiles(t *testing.T) {
	if _, err := exec.LookPath("pdflatex"); err != nil {
		t.Skip("pdflatex is not installed")
	}
	const text = "[1] * \\undefined{} 50% $x^2_i$ #1 & ~ <a|b> \"q\" `r'' -- Ourense e\u0301 ñ ü √MSE × γ σ² β₁ − … ≤\n\n\\end{table}"
	page := Page{Title: text, Label: text, Lines: []string{text}, Notes: []string{text}}
	table := Table{Caption: text, Columns: []Column{{Name: text, Group: text, Left: true}, {Name: text}}, Rows: [][]string{{text, "<1e-300"}, {"*", text}}}
	document := "\\documentclass{article}\\usepackage{longtable}\\begin{document}\n" + small.LaTeX() + "\n" + page.LaTeX() + "\n"
	for _, copies := range []int{1, mostFloatRows} {
		table.Rows = slices.Repeat(table.Rows, copies)
		page.Tables = []Table{table, table}
		document += page.LaTeX() + "\n"
	}
	if !strings.Contains(document, `\begin{longtable}`) {
		t.Error("a long table is a float")
	}
	cmd := exec.CommandContext(t.Context(), "pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", "-no-shell-escape", "page.tex")
	cmd.Dir = t.TempDir()
	if err := os.WriteFile(filepath.Join(cmd.Dir, "page.tex"), []byte(document+`\end{document}`), 0o644); err != nil {
		t.Fatal(err)
	}
	if log, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, log)
	}
}

func TestSaveGoesByTheExtensionAndKeepsTheOldFile(t *testing.T) {
	broken := errors.New("broken")
	e := Exporter{Page: func() Page { return small }, JSON: json.RawMessage(`{"a":1}`), CSV: func(w io.Writer) error {
		_, _ = io.WriteString(w, strings.Repeat("half", 10_000))
		return broken
	}}
	dir := t.TempDir()
	for name, want := range map[string]string{
		"a.MD": small.Markdown(), "a.tex": small.LaTeX(), "a.txt": small.Text(), "a.json": "{\n  \"a\": 1\n}", "a.csv": "old", "a.odt": "old", "a": "old",
	} {
		path := filepath.Join(dir, name)
		if err := os.WriteFile(path, []byte("old\n"), 0o644); err != nil {
			t.Fatal(err)
		}
		err := e.Save(path)
		if got, _ := os.ReadFile(path); string(got) != want+"\n" || (err != nil) != (want == "old") {
			t.Errorf("%s: %v, and the file holds %.50q", name, err, got)
		}
	}
	if _, err := e.Export("csv"); !errors.Is(err, broken) {
		t.Errorf("got %v", err)
	}
	e.CSV = nil
	if _, err := e.Export("csv"); err == nil || !strings.Contains(err.Error(), "choose from json, markdown") {
		t.Errorf("got %v", err)
	}
}
