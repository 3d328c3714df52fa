package tabular

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/table/cell"
)

// headRecords is how many records settle the layout.
const headRecords = 100

var errEmpty = errors.New("it is empty")

// layout is where the table stands in its source.
type layout struct {
	// names has "" for a column without a name.
	names []string
	// The data start after line.
	line int
	// rows are the first records of data.
	rows  []record
	notes []note.Note
}

func (r record) filled() int {
	n := 0
	for _, field := range r.fields {
		if field != "" {
			n++
		}
	}
	return n
}

// reach returns the number of fields up to the last that is filled.
func (r record) reach() int {
	n := len(r.fields)
	for n > 0 && r.fields[n-1] == "" {
		n--
	}
	return n
}

// leading returns the first field that is filled.
func (r record) leading() string {
	for _, field := range r.fields {
		if field != "" {
			return field
		}
	}
	return ""
}

func (r record) clone() record { return record{slices.Clone(r.fields), r.line, r.last} }

func isNumber(s string) bool {
	_, form := cell.ParseNumber(s)
	return form != cell.NotNumber
}

// isValue reports whether s is more like data than like a column's name.
func isValue(s string) bool {
	if s == "" || cell.IsMissing(s) || isNumber(s) {
		return s != ""
	}
	dayFirst, monthFirst := cell.ParseDate(s)
	return !math.IsNaN(dayFirst) || !math.IsNaN(monthFirst)
}

func (r record) hasValue() bool { return slices.ContainsFunc(r.fields, isValue) }

func findLayout(s *source, options Options) (layout, error) {
	var head []record
	total := 0
	err := s.scan(func(r record) error {
		if r.line >= options.HeaderLine && r.reach() > 0 {
			head = append(head, r.clone())
			for _, field := range r.fields {
				total += len(field) + 1
			}
		}
		if len(head) == headRecords || total > 1<<22 && len(head) >= 5 {
			return errEnough
		}
		return nil
	})
	switch {
	case err != nil && !errors.Is(err, errEnough):
		return layout{}, err
	case options.HeaderLine > 1 && (len(head) == 0 || head[0].line != options.HeaderLine):
		return layout{}, fmt.Errorf("%s %d is empty, so it cannot be the header (%s)", s.unit, options.HeaderLine, headerOption)
	case len(head) == 0:
		return layout{}, errEmpty
	}
	var result layout
	at := 0
	if options.HeaderLine == 0 {
		at = findHeader(head, s.separator != 0)
	}
	header := head[at]
	if at > 0 {
		skipped := linesSkipped.New("Skipped %s above the table, starting with %s.", render.Count(at, s.unit), cell.Quote(head[0].leading()))
		result.notes = append(result.notes, advise(skipped,
			fmt.Sprintf("If the table does not start on %s %d, give its first (%%s).", s.unit, header.line), headerOption))
	}
	if options.NoHeader {
		result.line, result.rows = header.line-1, head[at:]
		for j := range header.fields {
			result.names = append(result.names, fmt.Sprint("V", j+1))
		}
		return result, nil
	}
	result.names, result.line, result.rows = header.fields, header.line, head[at+1:]
	if s.separator != 0 && hasRowNames(header, result.rows) {
		result.names = append([]string{""}, result.names...)
	}
	if !s.exact {
		result.skipLabels(s.unit)
	}
	if options.HeaderLine == 0 && isNumber(header.leading()) {
		problem := fmt.Sprintf("%s %d starts with the number %s, not a column's name", s.unit, header.line, cell.Quote(header.leading()))
		advice := "If the file has no header, say so (%s); if this is the header, give its " + s.unit + " (%s)"
		if !slices.ContainsFunc(header.fields, func(f string) bool { return f != "" && !isValue(f) }) {
			return layout{}, fmt.Errorf("%s. "+advice, problem, noHeaderOption, headerOption)
		}
		result.notes = append(result.notes, advise(headerDoubted.New("The header on %s.", problem), advice+".", noHeaderOption, headerOption))
	}
	return result, nil
}

// skipLabels passes over the rows under the header that describe the columns.
// Qualtrics writes a row of questions, and then one of ids in JSON.
func (l *layout) skipLabels(unit string) {
	const most = 2
	for count := 1; count <= min(most, len(l.rows)); count++ {
		labels, rest := l.rows[:count], l.rows[count:]
		imported := strings.HasPrefix(labels[count-1].leading(), `{"ImportId"`)
		if !imported && slices.ContainsFunc(labels, func(r record) bool { return !hasUnits(append([]record{r}, rest...)) }) {
			continue
		}
		place := fmt.Sprintf("%s %d, which has", unit, labels[0].line)
		if count > 1 {
			place = fmt.Sprintf("%ss %d and %d, which have", unit, labels[0].line, labels[1].line)
		}
		l.line, l.rows = labels[count-1].line, rest
		l.notes = append(l.notes, linesSkipped.New("Skipped %s text such as %s above the data, as a row of units or labels does.",
			place, cell.Quote(labels[0].leading())))
		return
	}
}

// hasUnits reports whether the first row has no value, and has words above at
// least two columns of numbers.
func hasUnits(rows []record) bool {
	if len(rows) < 3 || rows[0].hasValue() {
		return false
	}
	above := 0
	for j, field := range rows[0].fields {
		holds := func(kind func(string) bool) bool {
			return slices.ContainsFunc(rows[1:], func(r record) bool { return j < len(r.fields) && kind(r.fields[j]) })
		}
		if field != "" && holds(isNumber) && !holds(func(s string) bool { return !isNumber(s) && !cell.IsMissing(s) }) {
			above++
		}
	}
	return above >= 2
}

// hasRowNames recognises R's write.table, whose header is one field short.
// Rows that are longer for another reason do not start with distinct names.
func hasRowNames(header record, rows []record) bool {
	seen, reached := map[string]bool{}, false
	for _, r := range rows {
		if len(r.fields) != len(header.fields)+1 || r.fields[0] == "" || seen[r.fields[0]] {
			return false
		}
		seen[r.fields[0]] = true
		reached = reached || r.reach() == len(r.fields)
	}
	return reached
}

// findHeader returns the index of the header among the first records.
func findHeader(head []record, delimited bool) int {
	widths := make([]int, len(head))
	for i, r := range head {
		widths[i] = len(r.fields)
	}
	width, fullest := usualWidth(widths), 0
	fits := func(r record) bool { return !delimited || r.reach() <= width && len(r.fields) >= width-1 }
	for _, r := range head {
		if fits(r) {
			fullest = max(fullest, r.filled())
		}
	}
	full := func(r record) bool {
		rowNames := r.fields[0] == "" && r.filled() == fullest-1 && r.reach() == fullest
		return fits(r) && (r.filled() == fullest || rowNames)
	}
	// The surest sign of a header is a full record of words above one with values.
	// Only a gap sets it apart from a full record further up.
	fullAbove := false
	for k, r := range head[:len(head)-1] {
		apart := k > 0 && k <= 8 && r.line > head[k-1].last+1
		if full(r) && !r.hasValue() && (k == 0 || !fullAbove || apart) && head[k+1].hasValue() {
			return k
		}
		if fullAbove = fullAbove || full(r); full(r) && isValue(r.leading()) || fullAbove && k >= 8 {
			break
		}
	}
	// Otherwise it is the first record that is more than a title.
	for k, r := range head {
		remark := strings.HasPrefix(r.leading(), "#") && len(r.fields) != width
		if !remark && (full(r) || 2*r.filled() > fullest && (fits(r) || !r.hasValue() && k == 0)) {
			return k
		}
	}
	return 0
}
