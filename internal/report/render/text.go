package render

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	gap        = "  "
	notePrefix = "Note: "
)

// Text lays the page out for a terminal, without a final newline.
func (p Page) Text() string {
	var head []string
	if p.Title != "" {
		head = append(head, p.Title)
	}
	if p.Label != "" {
		head = append(head, "["+p.Label+"]")
	}
	blocks := [][]string{append(head, p.Lines...)}
	for _, t := range p.Tables {
		blocks = append(blocks, t.lines())
	}
	notes := make([]string, len(p.Notes))
	for i, note := range p.Notes {
		notes[i] = notePrefix + note
	}
	var paragraphs []string
	for _, lines := range append(blocks, notes) {
		for i, line := range lines {
			lines[i] = strings.TrimRight(printable(line), " ")
		}
		if len(lines) > 0 {
			paragraphs = append(paragraphs, strings.Join(lines, "\n"))
		}
	}
	return strings.Join(paragraphs, "\n\n")
}

// CutNotes splits a page's Text into the rest and its notes.
func CutNotes(text string) (rest, notes string) {
	if i := strings.LastIndex(text, "\n\n"); i >= 0 && strings.HasPrefix(text[i+2:], notePrefix) {
		return text[:i], text[i+2:]
	}
	return text, ""
}

func (t Table) lines() []string {
	header := make([]string, len(t.Columns))
	for j, c := range t.Columns {
		header[j] = c.Name
	}
	rows := append([][]string{header}, t.Rows...)
	widths := make([]int, len(header))
	for _, row := range rows {
		for j, cell := range row {
			widths[j] = max(widths[j], utf8.RuneCountInString(cell))
		}
	}
	var lines []string
	if t.Caption != "" {
		lines = append(lines, t.Caption)
	}
	if spans := t.spans(); spans != nil {
		lines = append(lines, groupLine(spans, widths))
	}
	for _, row := range rows {
		cells := make([]string, len(row))
		for j, cell := range row {
			cells[j] = t.Columns[j].pad(cell, widths[j])
		}
		lines = append(lines, strings.Join(cells, gap))
	}
	return lines
}

func (c Column) pad(cell string, width int) string {
	padding := strings.Repeat(" ", width-utf8.RuneCountInString(cell))
	if c.Left {
		return cell + padding
	}
	return padding + cell
}

// groupLine rules each group's name across its columns, widening them if needed.
func groupLine(spans []span, widths []int) string {
	cells := make([]string, len(spans))
	for i, s := range spans {
		name, fill := "", " "
		if s.name != "" {
			name, fill = " "+s.name+" ", "-"
		}
		room := len(gap)*(s.to-s.from-1) - utf8.RuneCountInString(name)
		for _, w := range widths[s.from:s.to] {
			room += w
		}
		if room < 0 {
			widths[s.from] -= room
			room = 0
		}
		cells[i] = strings.Repeat(fill, room/2) + name + strings.Repeat(fill, room-room/2)
	}
	return strings.Join(cells, gap)
}

// printable keeps text from the data from moving a terminal's cursor, from
// reversing the text after it, and from holding what XML forbids.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r > unicode.MaxLatin1 && unicode.Is(unprintable, r) {
			return ' '
		}
		return r
	}, s)
}

// unprintable holds the line separators, the marks that override the direction
// of writing, and the two code points that are not characters.
var unprintable = &unicode.RangeTable{R16: []unicode.Range16{
	{Lo: 0x2028, Hi: 0x202e, Stride: 1}, {Lo: 0x2066, Hi: 0x2069, Stride: 1}, {Lo: 0xfffe, Hi: 0xffff, Stride: 1},
}}
