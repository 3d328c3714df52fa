package render

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

// awkward are texts that some format would take for markup or a formula, or refuse.
var awkward = []string{
	"=1+1", "@SUM(A1)", `<script>alert("x")</script>`, "</w:t></w:r>&amp;]]>", "007", "1e5", "_x000D_ %s", "β 中文 😀",
	"bell\a nul\x00 esc\x1b[2J\ufffe", "bad \xff byte", "a\u202eb",
}

func awkwardDocument() Document {
	table := Table{Caption: awkward[2], Columns: []Column{{Name: awkward[0], Left: true}, {Name: awkward[3], Group: awkward[2]}}}
	section := Section{Heading: awkward[3]}
	for _, text := range awkward {
		table.Rows = append(table.Rows, []string{text, "-1.50e-08"})
		section.Blocks = append(section.Blocks, Text(text), Footnote(text), Caveat(text), Reference(text), Verbatim(text))
	}
	picture := Picture{Caption: awkward[2], Description: `"><x y="`, Width: 504, Height: 900,
		SVG: func() []byte { return []byte("<svg/>") }, PNG: func() []byte { return []byte("png") }}
	section.Blocks = append(section.Blocks, picture, table)
	return Document{Title: awkward[2], Label: awkward[3], Sections: []Section{section}}
}

func written(t *testing.T, write func(io.Writer) error) []byte {
	t.Helper()
	var b bytes.Buffer
	if err := write(&b); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

// readMarkup returns the texts between the tags, and the names of the elements.
func readMarkup(t *testing.T, decoder *xml.Decoder) (texts, elements []string) {
	t.Helper()
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return texts, elements
		} else if err != nil {
			t.Fatal(err)
		}
		switch token := token.(type) {
		case xml.CharData:
			texts = append(texts, strings.TrimSpace(string(token)))
		case xml.StartElement:
			elements = append(elements, token.Name.Local)
		}
	}
}

func expectEachAwkwardText(t *testing.T, texts []string) {
	t.Helper()
	for _, text := range awkward {
		want := strings.TrimSpace(printable(text))
		if n := len(slices.DeleteFunc(slices.Clone(texts), func(got string) bool { return got != want })); n < 6 {
			t.Errorf("%q is there %d times, want once in each kind of block", text, n)
		}
	}
}

func TestWordFileIsWellFormedAndKeepsTextAsText(t *testing.T) {
	file := written(t, awkwardDocument().WriteWord)
	if !bytes.Equal(file, written(t, awkwardDocument().WriteWord)) {
		t.Error("the same document gave other bytes")
	}
	archive, err := zip.NewReader(bytes.NewReader(file), int64(len(file)))
	if err != nil {
		t.Fatal(err)
	}
	var body []string
	for _, part := range archive.File {
		content, err := part.Open()
		if err != nil {
			t.Fatal(err)
		}
		if !strings.HasSuffix(part.Name, ".png") {
			if texts, _ := readMarkup(t, xml.NewDecoder(content)); part.Name == "word/document.xml" {
				body = texts
			}
		}
	}
	expectEachAwkwardText(t, body)
}

func TestWebPageKeepsTextAsText(t *testing.T) {
	decoder := xml.NewDecoder(bytes.NewReader(written(t, awkwardDocument().WriteHTML)))
	decoder.AutoClose, decoder.Strict = xml.HTMLAutoClose, false
	texts, elements := readMarkup(t, decoder)
	expectEachAwkwardText(t, texts)
	if slices.Contains(elements, "script") || slices.Contains(elements, "x") {
		t.Errorf("the data's text became an element: %v", elements)
	}
}

func TestWorkbookKeepsTextAsTextAndNumbersAsNumbers(t *testing.T) {
	sheet := Sheet{Names: []string{"=name", "x"}, Len: len(awkward), Cell: func(i, j int) Cell {
		if j == 0 {
			return Cell{Text: awkward[i]}
		}
		return Cell{Number: []float64{0.123456789012345, math.NaN(), math.Inf(-1)}[i%3]}
	}}
	book, err := excelize.OpenReader(bytes.NewReader(written(t, func(w io.Writer) error { return awkwardDocument().WriteWorkbook(w, sheet) })))
	if err != nil {
		t.Fatal(err)
	}
	if got := book.GetSheetList(); !slices.Equal(got, []string{"Data", "Table 1", "Notes"}) {
		t.Fatalf("the sheets are %q", got)
	}
	for _, c := range []struct {
		sheet, cell, want string
		text              bool
	}{
		{"Data", "A1", "=name", true}, {"Data", "A2", "=1+1", true}, {"Data", "A6", "007", true}, {"Data", "A8", awkward[6], true},
		{"Data", "B2", "0.123456789012345", false}, {"Data", "B3", "", false}, {"Data", "B4", "-Inf", true},
		{"Table 1", "A5", "=1+1", true}, {"Table 1", "A10", "1e5", true}, {"Table 1", "B5", "-0.000000015", false}, {"Notes", "A3", "=1+1", true},
	} {
		got, err := book.GetCellValue(c.sheet, c.cell, excelize.Options{RawCellValue: true})
		formula, _ := book.GetCellFormula(c.sheet, c.cell)
		kind, _ := book.GetCellType(c.sheet, c.cell)
		if err != nil || got != c.want || formula != "" || c.text != (kind == excelize.CellTypeInlineString) {
			t.Errorf("%s!%s is %q of type %v with the formula %q (%v), want %q", c.sheet, c.cell, got, kind, formula, err, c.want)
		}
	}
}

func TestWhatAFormatCannotHoldIsRefused(t *testing.T) {
	for want, sheet := range map[string]Sheet{
		"rows":       {Names: []string{"x"}, Len: 1 << 20, Cell: func(int, int) Cell { return Cell{} }},
		"characters": {Names: []string{"x"}, Len: 1, Cell: func(int, int) Cell { return Cell{Text: strings.Repeat("a", 40_000)} }},
	} {
		if err := (Document{}).WriteWorkbook(io.Discard, sheet); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("too many %s: %v", want, err)
		}
	}
	wide := Page{Tables: []Table{{Columns: make([]Column, 64)}}}
	if err := wide.Document().WriteWord(io.Discard); err == nil || !strings.Contains(err.Error(), ".xlsx") {
		t.Errorf("too many columns: %v", err)
	}
}

func TestNumbersAreTypeset(t *testing.T) {
	for cell, want := range map[string]string{
		"-0.5 to Inf": "−0.5 to ∞", "5.1e-43": "5.1×10^−43", "<1e-300": "<1×10^−300", "1.2e+05 to -Inf": "1.2×10^5 to −∞", "2015-04-03": "2015-04-03",
	} {
		got := ""
		for _, r := range (Column{}).typeset(cell) {
			if r.raised {
				got += "^"
			}
			got += r.text
		}
		if got != want {
			t.Errorf("%s is set as %s, want %s", cell, got, want)
		}
	}
}

func TestWordTablesFitThePage(t *testing.T) {
	for columns := 1; columns <= 20; columns++ {
		table := Table{Columns: make([]Column, columns), Rows: [][]string{slices.Repeat([]string{"-1234.567"}, columns)}}
		table.Columns[0].Left, table.Rows[0][0] = true, strings.Repeat("a long label ", 20)
		if _, widths := table.fitToPage(); !(sum(widths) <= textWidth+1e-6) {
			t.Errorf("%d columns take %g points", columns, sum(widths))
		}
	}
}
