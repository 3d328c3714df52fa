package render

import (
	"regexp"
	"strings"
)

// Document is a report that stands alone, as a web page, a Word file or a workbook.
type Document struct {
	Title string
	// Label marks the data behind the document, such as "Simulated data". Each
	// table repeats it, since tables get copied out one by one.
	Label    string
	Sections []Section
}

// Section is a heading, which may be empty, and what stands under it.
type Section struct {
	Heading string
	Blocks  []Block
}

// Block is a part of a section: a Text, Footnote, Caveat, Reference, Verbatim, Table or Picture.
type Block interface{ block() }

type (
	// Text is a paragraph.
	Text string
	// Footnote is a paragraph in small type, about the table above it.
	Footnote string
	// Caveat is a paragraph that is set off, because it bears on validity.
	Caveat string
	// Reference is an entry of a list of references.
	Reference string
	// Verbatim keeps its lines and its spacing.
	Verbatim string
)

// Picture is a figure, which is drawn only in the format that a document needs.
type Picture struct {
	Caption string
	// Description is for a reader who cannot see the figure.
	Description string
	// Width and Height are in points.
	Width, Height float64
	SVG, PNG      func() []byte
}

func (Text) block()      {}
func (Footnote) block()  {}
func (Caveat) block()    {}
func (Reference) block() {}
func (Verbatim) block()  {}
func (Table) block()     {}
func (Picture) block()   {}

// Blocks returns the page's lines, tables and notes.
func (p Page) Blocks() []Block {
	var blocks []Block
	for _, line := range p.Lines {
		if line != "" {
			blocks = append(blocks, Text(line))
		}
	}
	for _, t := range p.Tables {
		blocks = append(blocks, t)
	}
	for _, note := range p.Notes {
		blocks = append(blocks, Footnote(notePrefix+note))
	}
	return blocks
}

// Document returns the page as a document of its own.
func (p Page) Document() Document {
	return Document{Title: p.Title, Label: p.Label, Sections: []Section{{Blocks: p.Blocks()}}}
}

// Text lays the document out for a terminal, without a final newline.
func (d Document) Text() string {
	parts := []string{Page{Title: d.Title, Label: d.Label}.Text()}
	for _, section := range d.Sections {
		if section.Heading != "" {
			parts = append(parts, "== "+printable(section.Heading)+" ==")
		}
		for _, block := range section.Blocks {
			switch block := block.(type) {
			case Table:
				parts = append(parts, Page{Tables: []Table{block}}.Text())
			case Picture:
				parts = append(parts, printable(block.Description))
			case Verbatim:
				parts = append(parts, strings.Join(block.lines(), "\n"))
			default:
				_, text := paragraphOf(block)
				parts = append(parts, printable(text))
			}
		}
	}
	return strings.TrimSpace(strings.Join(parts, "\n\n"))
}

// paragraphOf returns the text of a block that is a paragraph, and the name of its style.
func paragraphOf(block Block) (style, text string) {
	switch block := block.(type) {
	case Text:
		return "BodyText", string(block)
	case Footnote:
		return "TableNote", string(block)
	case Caveat:
		return "Caveat", string(block)
	case Reference:
		return "Bibliography", string(block)
	}
	return "", ""
}

func isNote(block Block) bool {
	switch block.(type) {
	case Footnote, Caveat:
		return true
	}
	return false
}

func (v Verbatim) lines() []string {
	lines := strings.Split(string(v), "\n")
	for i, line := range lines {
		lines[i] = printable(line)
	}
	return lines
}

// caption returns a table's caption, with the label of the data.
func (d Document) caption(t Table) string {
	if d.Label == "" {
		return t.Caption
	}
	return strings.TrimSpace(t.Caption + " [" + d.Label + "]")
}

// run is a stretch of text in one style.
type run struct {
	text   string
	raised bool
}

// numberWord finds a number among the words of a cell such as "-0.5 to Inf" or "1.2 (0.3)".
var numberWord = regexp.MustCompile(`^(\(?<?)(-?)(Inf|[0-9.]+)(?:e\+?(-?)0*(\d+))?([),]*)$`)

// typeset gives the numbers in a column of numbers true minus signs and powers of ten.
func (c Column) typeset(cell string) []run {
	if c.Left {
		return []run{{text: cell}}
	}
	runs := []run{{}}
	minus := strings.NewReplacer("-", "−", "Inf", "∞")
	for i, word := range strings.Split(cell, " ") {
		last := &runs[len(runs)-1]
		if i > 0 {
			last.text += " "
		}
		parts := numberWord.FindStringSubmatch(word)
		switch {
		case parts == nil:
			last.text += word
		case parts[5] == "":
			last.text += minus.Replace(word)
		default:
			last.text += parts[1] + minus.Replace(parts[2]+parts[3]) + "×10"
			runs = append(runs, run{minus.Replace(parts[4]) + parts[5], true}, run{text: parts[6]})
		}
	}
	return runs
}
