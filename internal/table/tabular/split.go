package tabular

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/postsel-go/postsel/internal/table/cell"
)

// Separators that stand for more than one byte.
const (
	spaces = ' '  // any run of spaces and tabs
	gaps   = 0xff // two or more spaces, so that a cell may hold single ones
	none   = '\n' // one column
)

// lineReader splits text into lines and records. encoding/csv cannot serve: it
// knows neither lone carriage returns, padding around quotes nor aligned
// columns, and puts no bound on a record.
type lineReader struct {
	limits
	scanner  *bufio.Scanner
	line     int
	err      error
	repaired func(line int, field string)
}

func (l limits) newLineReader(r io.Reader, size int64, repaired func(int, string)) *lineReader {
	scanner := bufio.NewScanner(r)
	scanner.Buffer(make([]byte, min(size+1, 1<<16, int64(l.recordBytes))), l.recordBytes)
	scanner.Split(scanLines)
	return &lineReader{limits: l, scanner: scanner, repaired: repaired}
}

// scanLines ends a line at LF, CRLF or CR.
func scanLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	// Searching a window at a time stays linear when one kind of ending is absent.
	const window = 512
	for from := 0; from < len(data); from += window {
		part := data[from:min(from+window, len(data))]
		end := bytes.IndexByte(part, '\n')
		if end >= 0 {
			part = part[:end]
		}
		if cr := bytes.IndexByte(part, '\r'); cr >= 0 {
			end = from + cr
			switch {
			case end+1 == len(data) && !atEOF:
				return 0, nil, nil
			case end+1 < len(data) && data[end+1] == '\n':
				return end + 2, data[:end], nil
			}
			return end + 1, data[:end], nil
		}
		if end >= 0 {
			return from + end + 1, data[:from+end], nil
		}
	}
	if atEOF && len(data) > 0 {
		return len(data), data, nil
	}
	return 0, nil, nil
}

// next returns the next line. At the end, err tells whether all went well.
func (r *lineReader) next() (string, bool) {
	if !r.scanner.Scan() {
		if r.err = r.scanner.Err(); errors.Is(r.err, bufio.ErrTooLong) {
			r.err = fmt.Errorf("line %d is longer than %s, which is the limit; is this file a table?",
				r.line+1, size(int64(r.recordBytes)))
		}
		return "", false
	}
	if r.line++; r.line > r.lines {
		r.err = tooMany("lines", r.lines)
		return "", false
	}
	if r.line == 1 {
		return strings.TrimPrefix(r.scanner.Text(), "\ufeff"), true
	}
	return r.scanner.Text(), true
}

// sample returns the first lines that are not blank, starting at a given line.
func (r *lineReader) sample(from int) ([]string, error) {
	var lines []string
	for total := 0; len(lines) < headRecords && (total < 1<<18 || len(lines) < 5); {
		line, ok := r.next()
		if !ok {
			break
		}
		if r.line >= from && cell.Trim(line) != "" {
			lines, total = append(lines, line), total+len(line)
		}
	}
	return lines, r.err
}

func (r *lineReader) records(separator byte, visit func(record) error) error {
	var fields []string
	for {
		text, ok := r.next()
		if !ok {
			return r.err
		}
		line, valid := r.line, utf8.ValidString(text)
		var closed bool
		fields, closed = split(fields[:0], text, separator, r.columns, r.next)
		switch {
		case r.err != nil:
			return r.err
		case !closed:
			return fmt.Errorf(`line %d opens a quotation mark (") that is never closed; close it or remove it`, line)
		case len(fields) > r.columns:
			return tooMany("columns", r.columns)
		}
		for j, field := range fields {
			if !valid || r.line > line {
				var changed bool
				if field, changed = repair(field); changed {
					r.repaired(line, field)
				}
			}
			fields[j] = cell.Trim(field)
		}
		if err := visit(record{fields, line, r.line}); err != nil {
			return err
		}
	}
}

// split appends the fields of the record that starts with text, and gives up
// once it has more than most. It calls more for the further lines of a quoted
// field, and reports whether all quotes were closed.
func split(fields []string, text string, separator byte, most int, more func() (string, bool)) ([]string, bool) {
	aligned := separator == spaces || separator == gaps
	budget := standardLimits.recordBytes
	for len(fields) <= most {
		for text != "" && (text[0] == ' ' || text[0] == '\t' && separator != '\t') {
			text = text[1:]
		}
		if aligned && text == "" {
			break
		}
		var field string
		quoted, whole := text != "" && text[0] == '"', text
		if quoted {
			var closed bool
			before := budget
			if field, text, closed = unquote(text[1:], more, &budget); !closed {
				return fields, false
			}
			if end := fieldEnd(text, separator); budget != before && cell.Trim(text[:end]) != "" {
				return fields, false // a stray quote has swallowed lines up to an unrelated one
			}
		}
		end := fieldEnd(text, separator)
		switch {
		case !quoted:
			field = text[:end]
		case cell.Trim(text[:end]) != "": // the quotes are part of the text: "Best" brand
			field = whole[:len(whole)-len(text)+end]
		}
		fields = append(fields, field)
		if end == len(text) {
			break
		}
		text = text[end+1:]
	}
	return fields, true
}

func fieldEnd(text string, separator byte) int {
	var end int
	switch separator {
	case spaces:
		end = strings.IndexAny(text, " \t")
	case gaps:
		end = strings.Index(text, "  ")
	default:
		end = strings.IndexByte(text, separator)
	}
	if end < 0 {
		return len(text)
	}
	return end
}

// unquote reads up to the closing quote, spending budget on further lines.
func unquote(text string, more func() (string, bool), budget *int) (field, rest string, closed bool) {
	var b strings.Builder
	for {
		part, after, found := strings.Cut(text, `"`)
		doubled := strings.HasPrefix(after, `"`)
		if found && !doubled && b.Len() == 0 {
			return part, after, true
		}
		b.WriteString(part)
		switch {
		case doubled:
			b.WriteByte('"')
			text = after[1:]
		case found:
			return b.String(), after, true
		default:
			b.WriteByte('\n')
			text, found = more()
			if *budget -= len(text) + 1; !found || *budget < 0 {
				return "", "", false
			}
		}
	}
}
