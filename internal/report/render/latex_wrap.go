package render

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

const (
	// widestOnPaper is the number of characters that fit across an A4 sheet in \footnotesize.
	widestOnPaper = 125
	// narrowestWrapped keeps a wrapped column from having a word on each line.
	narrowestWrapped = 16
)

// wrapAt returns, for each column, the number of characters beyond which its cells
// must wrap for the table to fit on the paper, and the width that this leaves.
// The widest column of text gives way first, but no word is broken.
func (t Table) wrapAt() (limits []int, width int) {
	limits, least := make([]int, len(t.Columns)), make([]int, len(t.Columns))
	for j, c := range t.Columns {
		least[j] = max(narrowestWrapped, utf8.RuneCountInString(c.Name))
		for _, row := range t.Rows {
			if j >= len(row) {
				continue
			}
			limits[j] = max(limits[j], utf8.RuneCountInString(row[j]))
			for word := range strings.FieldsSeq(row[j]) {
				least[j] = max(least[j], utf8.RuneCountInString(word))
			}
		}
	}
	for width = t.width(); width > widestOnPaper; width-- {
		widest := -1
		for j, c := range t.Columns {
			if c.Left && limits[j] > least[j] && (widest < 0 || limits[j] > limits[widest]) {
				widest = j
			}
		}
		if widest < 0 {
			break
		}
		limits[widest]--
	}
	return limits, width
}

// latexHeight counts a table's rows. Wrapped lines stand closer, so two count as one more.
func (t Table) latexHeight() int {
	limits, _ := t.wrapAt()
	wrapped := 0
	for _, row := range t.Rows {
		most := 0
		for j, text := range row {
			most = max(most, (utf8.RuneCountInString(text)-1)/max(1, limits[j]))
		}
		wrapped += most
	}
	return len(t.Rows) + wrapped/2
}

// latexSize returns the largest type in which all the tables fit, or else the smallest that can be read.
func latexSize(tables []Table) string {
	widths := make([]int, len(tables)+1)
	for i, t := range tables {
		_, widths[i] = t.wrapAt()
	}
	switch widest := slices.Max(widths); {
	case widest > widestOnPaper:
		return `\scriptsize`
	case widest > widestSmall:
		return `\footnotesize`
	}
	return `\small`
}

// latexWrapped escapes a text, and sets it in lines of about so many characters if it has more.
func latexWrapped(text string, limit int) string {
	if utf8.RuneCountInString(text) <= limit {
		return escapeLaTeX(text)
	}
	// A letter is about half an em wide.
	return fmt.Sprintf(`\parbox[t]{%gem}{\raggedright %s\strut}`, float64(limit)/2, escapeLaTeX(text))
}
