package render

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Markdown lays the page out with the pipe tables of GitHub and pandoc, without a final newline.
func (p Page) Markdown() string {
	var blocks []string
	paragraph := func(mark, text string) {
		if text = strings.TrimSpace(escapeMarkdown(text)); text != "" {
			blocks = append(blocks, mark+escapeListMarker(text)+mark)
		}
	}
	paragraph("**", p.Title)
	paragraph("**", p.Label)
	for _, line := range p.Lines {
		paragraph("", line)
	}
	for _, t := range p.Tables {
		paragraph("*", t.Caption)
		blocks = append(blocks, t.markdown())
	}
	for _, note := range p.Notes {
		paragraph("", notePrefix+note)
	}
	return strings.Join(blocks, "\n\n")
}

func (t Table) markdown() string {
	rows := [][]string{make([]string, len(t.Columns))}
	for j, c := range t.Columns {
		// A pipe table has one row of headings.
		rows[0][j] = escapeMarkdown(strings.TrimSpace(c.Group + " " + c.Name))
	}
	for _, row := range t.Rows {
		cells := make([]string, len(t.Columns))
		for j, text := range row {
			cells[j] = escapeMarkdown(text)
		}
		rows = append(rows, cells)
	}
	rule := make([]string, len(t.Columns))
	for j, c := range t.Columns {
		width := 3
		for _, row := range rows {
			width = max(width, utf8.RuneCountInString(row[j]))
		}
		for _, row := range rows {
			row[j] = c.pad(row[j], width)
		}
		if rule[j] = strings.Repeat("-", width-1) + ":"; c.Left {
			rule[j] = ":" + strings.Repeat("-", width-1)
		}
	}
	var lines []string
	for _, row := range append([][]string{rows[0], rule}, rows[1:]...) {
		lines = append(lines, "| "+strings.Join(row, " | ")+" |")
	}
	return strings.Join(lines, "\n")
}

// escapeMarkdown also covers the mathematics, superscripts and citations of pandoc.
func escapeMarkdown(text string) string {
	var b strings.Builder
	runes := []rune(printable(text))
	inWord := func(i int) bool {
		return i >= 0 && i < len(runes) && (unicode.IsLetter(runes[i]) || unicode.IsDigit(runes[i]))
	}
	for i, r := range runes {
		switch {
		case r == '<': // not every reader honours a backslash before it
			b.WriteString("&lt;")
		case r == '&':
			b.WriteString("&amp;")
		case strings.ContainsRune("\\`*[]>|~^$#@", r), r == '_' && (!inWord(i-1) || !inWord(i+1)):
			b.WriteString(`\` + string(r))
		default:
			b.WriteRune(r)
		}
	}
	return b.String()
}

var listMarker = regexp.MustCompile(`^(\d*)([-+.)=:])(\s|$|-|=)`)

func escapeListMarker(line string) string { return listMarker.ReplaceAllString(line, `$1\$2$3`) }
