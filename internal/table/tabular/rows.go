package tabular

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/table/cell"
)

// mostFooters is how many records can stand below a table without being data.
const mostFooters = 20

// collector stores the records below the header, column by column.
type collector struct {
	limits
	*source
	layout  layout
	options Options
	stores  []*store

	rows, lastLine       int
	wordCount, wordTotal int
	// held are the records that are footers if no data follow them.
	held  []record
	codes []*code
	// open are the merged ranges that cover the last row, and nextMerge is the first that starts below it.
	open      []merge
	nextMerge int
}

func (l limits) table(s *source, options Options) (Table, error) {
	where, err := findLayout(s, options)
	if err != nil {
		return Table{}, err
	}
	c := &collector{limits: l, source: s, layout: where, options: options}
	if err := c.prepare(); err != nil {
		return Table{}, err
	}
	footers, err := c.collect()
	if err != nil {
		return Table{}, err
	}
	// A column that began with numbers and ends as text has not kept their spelling.
	mark := c.fileMark()
	if c.needsWords(mark) {
		for _, column := range c.stores {
			*column = store{name: column.name, as: column.as, quoted: column.quoted, wordy: column.wordy || column.spoiled}
		}
		if footers, err = c.collect(); err != nil {
			return Table{}, err
		}
	}
	unused, err := c.checkCodes()
	if err != nil {
		return Table{}, err
	}
	table := Table{Notes: slices.Concat(s.notes, c.layout.notes, footers, unused)}
	c.settle(&table, mark)
	if len(table.Columns) == 0 {
		return Table{}, errEmpty
	}
	return table, nil
}

// collect stores all rows, and returns notes on what stood below them.
func (c *collector) collect() (notes []note.Note, err error) {
	c.rows, c.wordCount, c.wordTotal, c.lastLine, c.held = 0, 0, 0, c.layout.line, nil
	c.open, c.nextMerge = nil, 0
	for _, column := range c.stores {
		column.reserve(min(c.records, min(c.cells, c.bytes)/len(c.stores)))
	}
	blanks := 0
	err = c.scan(func(r record) error {
		if c.exact && r.line > c.layout.line {
			return c.add(r)
		}
		if r.line <= c.layout.line || r.reach() == 0 {
			return nil
		}
		apart := r.line > c.lastLine+1
		if apart && len(c.stores) == 1 && c.rows > 0 {
			blanks += r.line - c.lastLine - 1
		}
		c.lastLine = r.last
		if len(c.held) < mostFooters && (c.isRemark(r, apart || len(c.held) > 0) || len(c.held) == 0 && c.isTotal(r)) {
			c.held = append(c.held, r.clone())
			return nil
		}
		for _, earlier := range c.held {
			if err := c.add(earlier); err != nil {
				return err
			}
		}
		c.held = c.held[:0]
		return c.add(r)
	})
	if len(c.held) > 0 {
		notes = append(notes, linesSkipped.New("Skipped %s of totals or remarks below the table, starting with %s on %s %d.",
			render.Count(len(c.held), c.unit), cell.Quote(c.held[0].leading()), c.unit, c.held[0].line))
	}
	if blanks > 0 {
		notes = append(notes, linesSkipped.New("Skipped %s in the only column.", render.Count(blanks, "empty "+c.unit)).
			Suggest("Write NA for a missing value."))
	}
	return notes, err
}

// isRemark recognises a line such as "Source: our survey".
func (c *collector) isRemark(r record, apart bool) bool {
	alone := c.separator != 0 && len(r.fields) == 1
	prose := c.separator == spaces && len(r.fields) != len(c.stores) && apart
	return len(c.stores) > 1 && c.rows > 0 && (alone || prose || apart && r.filled() == 1) && !isValue(r.leading())
}

// isTotal recognises a row that is called a total and holds some column's sum.
func (c *collector) isTotal(r record) bool {
	word := r.leading()
	if c.rows < 2 || word[0] < 'A' || len(word) > len("grand total:") {
		return false
	}
	switch strings.ToLower(strings.TrimSuffix(word, ":")) {
	case "total", "totals", "grand total", "sum":
		for j, field := range r.fields[:min(len(r.fields), len(c.stores))] {
			x, form := cell.ParseNumber(field)
			if form != cell.NotNumber && x != 0 && math.Abs(x-c.stores[j].numbers.sum) <= 1e-3*math.Abs(x) {
				return true
			}
		}
	}
	return false
}

func (c *collector) add(r record) error {
	if err := c.fit(r); err != nil {
		return err
	}
	if c.rows++; c.rows*len(c.stores) > c.cells {
		return tooMany("cells", c.cells)
	}
	if len(c.merges) > 0 {
		r = c.fillMerged(r)
	}
	var rowLooks []look
	if c.workbook {
		rowLooks = c.looks[r.line]
	}
	for j, column := range c.stores {
		field := ""
		if j < len(r.fields) {
			field = r.fields[j]
		}
		if len(c.codes) > 0 && c.isMissing(field, column) {
			field = ""
		} else if cell.IsError(field) && field != "#N/A" && column.as != asText {
			column.errors.add(field, r.line)
			field = ""
		}
		if c.workbook {
			column.tally(field, r.line, rowLooks[min(j, len(rowLooks)):])
		}
		if column.add(field, r.line) {
			c.wordCount, c.wordTotal = c.wordCount+1, c.wordTotal+len(field)
		}
	}
	switch {
	case c.wordCount > c.words:
		return fmt.Errorf("%w, and name any text that stands for a missing number (%s)",
			tooMany("distinct texts", c.words), missingOption)
	case c.wordTotal > c.wordBytes:
		return tooLarge("its distinct texts take", int64(c.wordBytes))
	}
	return nil
}

// tally counts a workbook's cell, whose look is the first of rest, if that has any.
func (s *store) tally(field string, line int, rest []look) {
	present := !cell.IsMissing(field)
	if len(rest) > 0 && rest[0] == storedAsText {
		if _, form := cell.ParseNumber(field); form == cell.MaybePoint {
			s.numbers.typed = append(s.numbers.typed, int32(len(s.numbers.values)+len(s.codes)))
		}
	}
	if present {
		s.filled++
	}
	if len(rest) > 0 && rest[0] < looks && (present || rest[0] == uncomputed) {
		s.looks[rest[0]].add(field, line)
	}
}

// fit checks a record's width. In text, a wrong one means that cells have
// slipped into other columns. In a workbook they cannot, so the table widens.
func (c *collector) fit(r record) error {
	named := record{fields: c.layout.names}.reach()
	if r.reach() <= len(c.stores) && (len(r.fields) >= named || c.separator == 0) {
		return nil
	}
	if c.separator == 0 {
		if (c.rows+1)*r.reach() > c.cells {
			return tooMany("cells", c.cells)
		}
		for len(c.stores) < r.reach() {
			column := &store{wordy: true}
			for range c.rows {
				column.add("", r.line)
			}
			c.stores = append(c.stores, column)
		}
		return nil
	}
	advice := "put quotes around text that holds the separator"
	switch {
	case len(r.fields) < named:
		advice = "write NA for a missing value, and check that the file is not cut short"
	case c.separator == ',':
		advice = "put quotes around text and numbers that hold a comma"
	}
	return fmt.Errorf("line %d has %s, but the table has %s; %s. If the layout was misjudged, "+
		"give the separator (%s) or the header's line (%s)", r.line, render.Count(len(r.fields), "field"),
		render.Count(len(c.stores), "column"), advice, separatorOption, headerOption)
}
