package render

import (
	"fmt"
	"strings"
	"unicode"
)

const (
	mostWordColumns = 63
	// A table of up to mostKeptRows rows stays on one page.
	mostKeptRows = 25
	// tableType and leastTableType are sizes of type, and cellPadding is the room beside a cell's text, in points.
	tableType, leastTableType, cellPadding = 9.0, 6.5, 9.0
)

// ems estimates the width of a text in units of the type's size. It goes by DejaVu
// Sans, which a reader without Arial may get, and which is wider.
func ems(text string) (width float64) {
	for _, r := range text {
		switch {
		case strings.ContainsRune(" .,:;()|iljI", r):
			width += 0.37
		case strings.ContainsRune("mwMW%×<+−∞", r), r >= 0x2e80: // from there on, East Asian scripts
			width++
		case unicode.IsUpper(r):
			width += 0.76
		default:
			width += 0.65
		}
	}
	return width
}

// extents returns the ems that each column needs if no cell wraps, and if all
// but the numbers do. Headings are bold, and so a little wider.
func (t Table) extents() (whole, wrapped []float64) {
	const bold, longestWord = 1.14, 12
	whole, wrapped = make([]float64, len(t.Columns)), make([]float64, len(t.Columns))
	measure := func(j int, text string, weight float64, wraps bool) {
		whole[j] = max(whole[j], weight*ems(text))
		if !wraps {
			wrapped[j] = max(wrapped[j], ems(text))
			return
		}
		for word := range strings.FieldsSeq(text) {
			wrapped[j] = max(wrapped[j], min(weight*ems(word), longestWord))
		}
	}
	for j, c := range t.Columns {
		measure(j, c.Name, bold, true)
		for _, row := range t.Rows {
			if j < len(row) {
				text := ""
				for _, r := range c.typeset(row[j]) {
					text += r.text
				}
				measure(j, text, 1, c.Left)
			}
		}
	}
	for _, s := range t.spans() {
		for j := s.from; j < s.to; j++ {
			measure(j, s.name, bold/float64(s.to-s.from), true)
		}
	}
	return whole, wrapped
}

func sum(values []float64) (total float64) {
	for _, x := range values {
		total += x
	}
	return total
}

// fitToPage returns a size of type, and the columns' widths in points. Text
// wraps first. Then the type shrinks, and only then are numbers squeezed.
func (t Table) fitToPage() (size float64, widths []float64) {
	// spareEms keeps a column of text from wrapping at every word.
	const spareEms = 6
	whole, wrapped := t.extents()
	room := max(textWidth-cellPadding*float64(len(whole)), textWidth/2)
	size = tableType
	for size > leastTableType && size*min(sum(whole), sum(wrapped)+spareEms) > room {
		size -= 0.5
	}
	share, squeeze := 1.0, min(1, room/(size*sum(wrapped)))
	if size*sum(whole) > room {
		share = max(0, (room/size-sum(wrapped))/max(sum(whole)-sum(wrapped), 1e-9))
	}
	for j := range whole {
		widths = append(widths, cellPadding+squeeze*size*(wrapped[j]+share*(whole[j]-wrapped[j])))
	}
	return size, widths
}

// table sets a table as a journal does, and repeats its headings on each page.
// If notes follow, its last row stays with them.
func (f *wordFile) table(t Table, noted bool) {
	const rule = `<w:tcBorders><w:bottom w:val="single" w:sz="4" w:space="0" w:color="222222"/></w:tcBorders>`
	size, widths := t.fitToPage()
	fmt.Fprintf(f, `<w:tbl><w:tblPr><w:tblStyle w:val="PaperTable"/><w:tblW w:w="%.0f" w:type="dxa"/><w:tblLayout w:type="fixed"/></w:tblPr><w:tblGrid>`,
		twipsPerPoint*sum(widths))
	for _, width := range widths {
		fmt.Fprintf(f, `<w:gridCol w:w="%.0f"/>`, twipsPerPoint*width)
	}
	f.WriteString("</w:tblGrid>\n")
	const keepNext = "<w:keepNext/>"
	keep, weight := keepNext, "<w:b/>"
	cell := func(from, to int, align, properties string, runs []run) {
		fmt.Fprintf(f, `<w:tc><w:tcPr><w:tcW w:w="%.0f" w:type="dxa"/><w:gridSpan w:val="%d"/>%s</w:tcPr>`+
			`<w:p><w:pPr><w:pStyle w:val="TableText"/>%s<w:jc w:val="%s"/></w:pPr>`, twipsPerPoint*sum(widths[from:to]), to-from, properties, keep, align)
		for _, r := range runs {
			style := fmt.Sprintf(`%s<w:sz w:val="%.0f"/>`, weight, 2*size)
			if r.raised {
				style += `<w:vertAlign w:val="superscript"/>`
			}
			f.WriteString(wordRun(style, r.text))
		}
		f.WriteString("</w:p></w:tc>")
	}
	const heading = `<w:tr><w:trPr><w:cantSplit/><w:tblHeader/></w:trPr>`
	if spans := t.spans(); spans != nil {
		f.WriteString(heading)
		for _, s := range spans {
			below := rule
			if s.name == "" {
				below = ""
			}
			cell(s.from, s.to, "center", below, []run{{text: s.name}})
		}
		f.WriteString("</w:tr>\n")
	}
	f.WriteString(heading)
	for j, c := range t.Columns {
		cell(j, j+1, c.alignment(), rule+`<w:vAlign w:val="bottom"/>`, []run{{text: c.Name}})
	}
	f.WriteString("</w:tr>\n")
	weight = ""
	for i, row := range t.Rows {
		keep = ""
		if last := i == len(t.Rows)-1; last && noted || !last && len(t.Rows) <= mostKeptRows {
			keep = keepNext
		}
		f.WriteString(`<w:tr><w:trPr><w:cantSplit/></w:trPr>`)
		for j, c := range t.Columns {
			text := ""
			if j < len(row) {
				text = row[j]
			}
			cell(j, j+1, c.alignment(), "", c.typeset(text))
		}
		f.WriteString("</w:tr>\n")
	}
	f.WriteString("</w:tbl>\n")
}

func (c Column) alignment() string {
	if c.Left {
		return "left"
	}
	return "right"
}
