package render

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"
)

// Sheet is a table whose numbers keep every digit.
type Sheet struct {
	// Err is set if the table could not be made.
	Err   error
	Names []string
	Len   int
	Cell  func(row, column int) Cell
	// Whole is true if the sheet and its Notes are all that the value holds.
	Whole bool
	Notes []string
}

// Cell is a date if that is set, or else a text if that is, or else a number. NaN is missing.
type Cell struct {
	Date   time.Time
	Text   string
	Number float64
}

// cellStyle is all that varies between cells.
type cellStyle struct {
	format, align      string
	bold, ruled, wraps bool
}

// textFormat keeps a text such as "=1+1" or "007" a text, also after its cell is edited.
const textFormat = "@"

// workbook writes sheets row by row, and keeps the first error.
type workbook struct {
	file   *excelize.File
	styles map[cellStyle]int
	sheet  *excelize.StreamWriter
	row    int
	err    error
}

// WriteWorkbook writes an .xlsx file with the given sheets, then a sheet for each
// of the document's tables, and last its text. Figures are left out.
func (d Document) WriteWorkbook(w io.Writer, sheets ...Sheet) error {
	b := &workbook{file: excelize.NewFile(), styles: map[cellStyle]int{}}
	for i, sheet := range sheets {
		b.data(strings.TrimSuffix(fmt.Sprint("Data ", i+1), " 1"), sheet)
	}
	var texts [][]excelize.Cell
	tables := 0
	for _, section := range d.Sections {
		heading := section.Heading
		for i, block := range section.Blocks {
			_, text := paragraphOf(block)
			switch block := block.(type) {
			case Table:
				tables++
				block.Caption = cmp.Or(block.Caption, d.Title)
				b.table(fmt.Sprint("Table ", tables), d.caption(block), block, section.Blocks[i+1:])
			case Verbatim:
				text = string(block)
			}
			if text != "" && heading != "" {
				texts, heading = append(texts, []excelize.Cell{b.text(heading, cellStyle{bold: true})}), ""
			}
			if text != "" {
				texts = append(texts, []excelize.Cell{b.text(printable(text), cellStyle{wraps: true})})
			}
		}
	}
	if texts != nil || b.sheet == nil {
		b.start("Notes", []float64{120})
		if title := d.caption(Table{Caption: d.Title}); title != "" {
			b.add(b.text(printable(title), cellStyle{bold: true}))
		}
		for _, row := range texts {
			b.add(row...)
		}
	}
	if b.flush(); b.err == nil {
		b.err = b.file.Write(w)
	}
	return errors.Join(b.err, b.file.Close())
}

func (b *workbook) check(err error) { b.err = cmp.Or(b.err, err) }

func (b *workbook) flush() {
	if b.sheet != nil && b.err == nil {
		b.check(b.sheet.Flush())
	}
}

// start begins a sheet whose columns are so many characters wide.
func (b *workbook) start(name string, widths []float64) {
	var err error
	if b.flush(); b.sheet == nil {
		err = b.file.SetSheetName(b.file.GetSheetName(0), name)
	} else {
		_, err = b.file.NewSheet(name)
	}
	if b.check(err); b.err != nil {
		return
	}
	b.row = 0
	b.sheet, b.err = b.file.NewStreamWriter(name)
	for j := 0; j < len(widths) && b.err == nil; j++ {
		b.check(b.sheet.SetColWidth(j+1, j+1, widths[j]))
	}
}

func (b *workbook) add(cells ...excelize.Cell) {
	if b.row++; b.err == nil {
		values := make([]any, len(cells))
		for j, cell := range cells {
			if cell.Value != nil || cell.StyleID != 0 {
				values[j] = cell
			}
		}
		b.check(b.sheet.SetRow("A"+strconv.Itoa(b.row), values))
	}
}

func (b *workbook) style(s cellStyle) int {
	id, known := b.styles[s]
	if known {
		return id
	}
	style := &excelize.Style{Font: &excelize.Font{Bold: s.bold, Family: "Calibri", Size: 11},
		Alignment: &excelize.Alignment{Horizontal: s.align, Vertical: "top", WrapText: s.wraps}}
	if s.format == textFormat {
		style.NumFmt = 49
	} else if s.format != "" {
		style.CustomNumFmt = &s.format
	}
	if s.ruled {
		style.Border = []excelize.Border{{Type: "bottom", Color: "222222", Style: 1}}
	}
	id, err := b.file.NewStyle(style)
	b.check(err)
	b.styles[s] = id
	return id
}

// text makes a cell that holds a string, which no spreadsheet evaluates.
func (b *workbook) text(text string, s cellStyle) excelize.Cell {
	// Older editions of Excel show a longer text in that format as ####.
	if len(text) <= 255 {
		s.format = textFormat
	} else if len(utf16.Encode([]rune(text))) > excelize.TotalCellChars {
		b.check(fmt.Errorf("the text that starts %.30q is longer than the %d characters that a spreadsheet's cell holds; save as .csv",
			text, excelize.TotalCellChars))
	}
	cell := excelize.Cell{StyleID: b.style(s)}
	if text != "" {
		cell.Value = text
	}
	return cell
}

func columnWidth(text string) float64 {
	return min(60, max(9, float64(utf8.RuneCountInString(text))+2))
}

func (b *workbook) data(name string, s Sheet) {
	if b.check(s.Err); s.Len >= excelize.TotalRows || len(s.Names) > excelize.MaxColumns {
		b.check(fmt.Errorf("the table has %d rows and %d columns, and a spreadsheet holds %d and %d; save as .csv",
			s.Len, len(s.Names), excelize.TotalRows-1, excelize.MaxColumns))
	}
	widths, cells := make([]float64, len(s.Names)), make([]excelize.Cell, len(s.Names))
	for j, heading := range s.Names {
		widths[j], cells[j] = max(12, columnWidth(heading)), b.text(heading, cellStyle{bold: true, ruled: true})
		for i := range min(s.Len, 200) {
			widths[j] = max(widths[j], columnWidth(s.Cell(i, j).Text))
		}
	}
	b.start(name, widths)
	b.add(cells...)
	for i := 0; i < s.Len && b.err == nil; i++ {
		for j := range cells {
			cells[j] = b.cell(s.Cell(i, j))
		}
		b.add(cells...)
	}
}

func (b *workbook) cell(c Cell) excelize.Cell {
	switch {
	// Spreadsheets have no earlier dates, or disagree about them.
	case c.Date.Year() > 1900 && c.Date.Year() < 10000:
		format := "yyyy-mm-dd"
		if !c.Date.Equal(c.Date.Truncate(24 * time.Hour)) {
			format += " hh:mm:ss"
		}
		return excelize.Cell{Value: c.Date, StyleID: b.style(cellStyle{format: format})}
	case c.Text != "":
		return b.text(c.Text, cellStyle{})
	case math.IsNaN(c.Number):
		return excelize.Cell{}
	case math.IsInf(c.Number, 0):
		return b.text(Number(c.Number), cellStyle{align: "right"})
	}
	return excelize.Cell{Value: c.Number}
}

// table writes a displayed table, and the notes that follow it.
func (b *workbook) table(name, caption string, t Table, following []Block) {
	widths, groups, names := make([]float64, len(t.Columns)), make([]excelize.Cell, len(t.Columns)), make([]excelize.Cell, len(t.Columns))
	for j, c := range t.Columns {
		widths[j], names[j] = columnWidth(c.Name), b.text(printable(c.Name), cellStyle{bold: true, ruled: true, align: c.alignment()})
		for _, row := range t.Rows {
			if j < len(row) {
				widths[j] = max(widths[j], columnWidth(row[j]))
			}
		}
	}
	b.start(name, widths)
	b.add(b.text(printable(caption), cellStyle{bold: true}))
	b.add()
	if spans := t.spans(); spans != nil {
		for _, s := range spans {
			if s.name != "" {
				groups[s.from] = b.text(printable(s.name), cellStyle{bold: true})
			}
		}
		b.add(groups...)
	}
	b.add(names...)
	for _, row := range t.Rows {
		cells := make([]excelize.Cell, len(row))
		for j, text := range row {
			cells[j] = b.displayed(t.Columns[j], text)
		}
		b.add(cells...)
	}
	b.add()
	for _, block := range following {
		if _, text := paragraphOf(block); isNote(block) {
			b.add(b.text(printable(text), cellStyle{}))
		}
	}
}

// displayed makes a number of a cell that shows one, in a format that shows the same digits.
func (b *workbook) displayed(c Column, text string) excelize.Cell {
	x, err := strconv.ParseFloat(text, 64)
	if c.Left || err != nil || math.IsInf(x, 0) || !plainNumber.MatchString(text) {
		return b.text(printable(text), cellStyle{align: c.alignment()})
	}
	digits, _, scientific := strings.Cut(text, "e")
	format := "0"
	if _, decimals, ok := strings.Cut(digits, "."); ok {
		format += "." + strings.Repeat("0", len(decimals))
	}
	if scientific {
		format += "E+00"
	}
	return excelize.Cell{Value: x, StyleID: b.style(cellStyle{format: format})}
}
