package tabular

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/table/cell"
)

// look is what a workbook knows about a cell besides its stored value.
type look uint8

const (
	plain look = iota
	truthValue
	storedAsText
	// uncomputed is a formula that has no saved value.
	uncomputed
	// zeroFormula has the value 0, which some libraries save for every formula.
	zeroFormula
	fullDate
	// partialDate shows no day, as "March" and "Mar-15" do.
	partialDate
	// dateOrTime is a built-in format that depends on the language.
	dateOrTime
	timeOfDay
	percentage
	withUnit
	looks
	// padded+n has n digits with leading zeros, and fixed+n has n decimals.
	padded     look = 32
	fixed      look = 64
	mostDigits      = 30
)

var (
	formatLiterals = regexp.MustCompile(`"[^"]*"|\[[^]]*]|[\\_*].|general|standard`)
	elapsedTime    = regexp.MustCompile(`\[(h+|m+|s+)]`)
	quotedUnit     = regexp.MustCompile(`"[^"]*\pL[^"]*"`)
)

// styleLooks returns the look of a number in each of the workbook's styles.
func styleLooks(book *excelize.File) []look {
	if book.Styles == nil || book.Styles.CellXfs == nil {
		return nil
	}
	custom := map[int]string{}
	if formats := book.Styles.NumFmts; formats != nil {
		for _, format := range formats.NumFmt {
			custom[format.NumFmtID] = format.FormatCode
		}
	}
	styles := make([]look, len(book.Styles.CellXfs.Xf))
	for i, style := range book.Styles.CellXfs.Xf {
		if style.NumFmtID == nil {
			continue
		}
		if code, ok := custom[*style.NumFmtID]; ok {
			styles[i] = customLook(code)
		} else {
			styles[i] = builtInLook(*style.NumFmtID)
		}
	}
	return styles
}

// builtInLook knows the formats of ECMA-376, part 1, section 18.8.30.
func builtInLook(id int) look {
	among := func(ids ...int) bool { return slices.Contains(ids, id) }
	switch {
	case id == 2:
		return fixed + 2
	case among(9, 10, 67, 68):
		return percentage
	case among(17, 74):
		return partialDate
	case among(14, 15, 16, 22, 27, 28, 29, 30, 31, 36, 50, 51, 52, 53, 54, 57, 58, 71, 72, 73, 77, 81):
		return fullDate
	case among(34, 35, 55, 56):
		return dateOrTime
	case among(18, 19, 20, 21, 32, 33, 45, 46, 47, 75, 76, 78, 79, 80):
		return timeOfDay
	}
	return plain
}

func customLook(code string) look {
	code = strings.ToLower(code)
	bare, _, _ := strings.Cut(formatLiterals.ReplaceAllString(code, ""), ";")
	decimals, hasPoint := strings.CutPrefix(bare, "0.")
	switch {
	case elapsedTime.MatchString(code):
		return timeOfDay
	case strings.Contains(bare, "d"):
		return fullDate
	case strings.Contains(bare, "y"):
		return partialDate
	case strings.ContainsAny(bare, "hs"):
		return timeOfDay
	case strings.Contains(bare, "m"):
		return partialDate
	case strings.Contains(bare, "%"):
		return percentage
	case quotedUnit.MatchString(code):
		return withUnit
	case len(bare) > mostDigits || bare != code:
	case len(bare) > 1 && strings.Trim(bare, "0") == "":
		return padded + look(len(bare))
	case hasPoint && strings.Trim(decimals, "0") == "":
		return fixed + look(len(decimals))
	}
	return plain
}

// show writes a stored value with every digit, and otherwise as the cell shows
// it, where that matters: truth values, dates, and the zeros of ids.
func (l look) show(stored string, from1904 bool) string {
	x, err := strconv.ParseFloat(stored, 64)
	switch {
	case err != nil || l == storedAsText:
		return stored
	case l == truthValue:
		return strings.ToUpper(strconv.FormatBool(x != 0))
	case l == fullDate || l == partialDate || l == dateOrTime && x >= 1:
		if t, err := excelize.ExcelDateToTime(x, from1904); err == nil {
			return string(cell.AppendDate(nil, cell.Days(t.Round(time.Second))))
		}
	case l >= fixed:
		text := strconv.FormatFloat(x, 'f', int(l-fixed), 64)
		if shown, _ := strconv.ParseFloat(text, 64); shown == x {
			return text
		}
	}
	if !isWhole(stored) { // programs store the number 3 as 3 or as 3.0
		stored = string(cell.AppendNumber(nil, x))
	}
	if l >= padded && l < fixed && isWhole(stored) {
		return strings.Repeat("0", max(0, int(l-padded)-len(stored))) + stored
	}
	return stored
}

// tally counts the cells of a column that have one look, and keeps the first.
type tally struct {
	sighting
	count int
}

func (t *tally) add(text string, line int) {
	if t.count++; t.count == 1 {
		t.sighting = sighting{text, line}
	}
}

// uncomputed returns the doubt about a column whose formulas have no saved values, or nil.
func (c *collector) uncomputed(s *store) *Doubt {
	formulas := s.looks[uncomputed]
	if formulas.count == 0 && c.recalculates && s.looks[zeroFormula].count > 0 && s.numbers.sum == 0 {
		formulas = s.looks[zeroFormula]
	}
	if formulas.count == 0 || s.as == asNumbers {
		return nil
	}
	return doubt(s.name, "has %s with no saved value, the first on row %d", render.Count(formulas.count, "formula"), formulas.line).
		advise("Open the workbook in a spreadsheet and save it, which computes them.")
}

// noteLooks says where the numbers of a column are not what its cells show.
func (c *collector) noteLooks(s *store, column Column) (notes []note.Note) {
	if column.Text {
		return nil
	}
	add := func(t tally, format string, factor float64) {
		if x, _ := cell.ParseNumber(t.text); t.count > 0 {
			notes = append(notes, cellFormat.New("Column %q "+format, s.name, t.line, strconv.FormatFloat(factor*x, 'g', 6, 64), t.text))
		}
	}
	add(s.looks[percentage], "is shown in percent, and was read as fractions: on row %d, %s%% is %s.", 100)
	add(s.looks[timeOfDay], "is shown as times, and was read in days: on row %d, %s hours are %s.", 24)
	if !column.Dates {
		add(s.looks[dateOrTime], "is shown as times, and was read in days: on row %d, %s hours are %s.", 24)
	}
	if t := s.looks[partialDate]; t.count > 0 && column.Dates {
		notes = append(notes, cellFormat.New("Column %q shows only a month or a year, but holds whole dates, such as %s.", s.name, c.at(t.sighting)))
	}
	if s.looks[withUnit].count > 0 {
		notes = append(notes, unitDropped.New("Column %q was read as numbers, without the unit that its cells show.", s.name))
	}
	return notes
}
