package tabular

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/internal/table/cell"
)

const damagedWorkbook = "the workbook is damaged or cut short (%v); open it in a spreadsheet and save it again"

// workbookParts bounds the parts of a workbook that are held in memory whole.
const workbookParts = 128 << 20

func (l limits) readWorkbook(content *io.SectionReader, options Options) (table Table, err error) {
	if err := l.checkArchive(content); err != nil {
		return Table{}, err
	}
	// excelize indexes by numbers that it finds in the file.
	defer func() {
		if r := recover(); r != nil {
			table, err = Table{}, fmt.Errorf(damagedWorkbook, r)
		}
	}()
	book, err := excelize.OpenReader(fromStart(content), excelize.Options{ShortDatePattern: dateProbe})
	if err != nil {
		return Table{}, fmt.Errorf(damagedWorkbook, err)
	}
	defer func() { _ = book.Close() }()
	markDates(book)
	all := book.GetSheetList()
	sheets, err := chooseSheets(book, options.Sheet)
	if err != nil {
		return Table{}, err
	}
	for _, sheet := range sheets {
		s := &source{unit: "row", workbook: true, scan: func(visit func(record) error) error {
			return scanSheet(book, sheet, visit)
		}}
		if options.Sheet == "" && len(all) > 1 {
			s.notes = []string{fmt.Sprintf("Read the sheet %q, out of %s. To read another, name it (%s).",
				sheet, suggest.List(all), sheetOption)}
		}
		if table, err = l.table(s, options); err == nil {
			return table, nil
		}
		if err = fmt.Errorf("sheet %q: %w", sheet, err); !errors.Is(err, errEmpty) {
			break
		}
	}
	return Table{}, err
}

// checkArchive goes by the declared sizes, to which archive/zip holds each part.
func (l limits) checkArchive(content *io.SectionReader) error {
	archive, err := zip.NewReader(content, content.Size())
	if err != nil {
		return fmt.Errorf(damagedWorkbook, err)
	}
	var total, held float64
	isWorkbook := false
	for _, part := range archive.File {
		name := strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/"))
		isWorkbook = isWorkbook || strings.HasSuffix(name, "workbook.xml")
		total += float64(part.UncompressedSize64)
		if !strings.HasPrefix(name, "xl/worksheets/sheet") && name != "xl/sharedstrings.xml" {
			held += float64(part.UncompressedSize64)
		}
	}
	switch {
	case !isWorkbook:
		return errors.New("it is a zip archive but not an xlsx workbook; unpack it, or " + saveAs)
	case total > float64(l.workbookBytes):
		return tooLarge("it unpacks to", l.workbookBytes)
	case held > workbookParts:
		return tooLarge("its pictures and other parts unpack to", workbookParts)
	}
	// excelize takes a part that fails its checksum for a shorter one.
	for _, part := range archive.File {
		r, err := part.Open()
		if err == nil {
			_, err = io.Copy(io.Discard, r)
		}
		if err != nil {
			return fmt.Errorf(damagedWorkbook, err)
		}
	}
	return nil
}

// chooseSheets returns the sheet that is asked for, or else the visible ones.
func chooseSheets(book *excelize.File, wanted string) ([]string, error) {
	sheets := book.GetSheetList()
	if wanted == "" {
		sheets = slices.DeleteFunc(sheets, func(sheet string) bool {
			visible, err := book.GetSheetVisible(sheet)
			return err == nil && !visible
		})
		if len(sheets) == 0 {
			return nil, fmt.Errorf("it has no visible sheet; name one (%s)", sheetOption)
		}
		return sheets, nil
	}
	if k := slices.IndexFunc(sheets, func(sheet string) bool { return strings.EqualFold(sheet, wanted) }); k >= 0 {
		return sheets[k : k+1], nil
	}
	if k, err := strconv.Atoi(wanted); err == nil && k >= 1 && k <= len(sheets) {
		return sheets[k-1 : k], nil
	}
	return nil, fmt.Errorf("it has no sheet %q (%s); %s", wanted, sheetOption, suggest.Hint(wanted, sheets))
}

// A date is a number with a date format, and excelize's row reader does not
// show formats. So markDates gives all dates a format that starts with dateSign.
const (
	dateSign  = "date:"
	dateProbe = `"` + dateSign + `"yyyy`
	shortDate = 14 // the built-in format that Options.ShortDatePattern replaces
)

var formatLiterals = regexp.MustCompile(`"[^"]*"|\[[^]]*]|[\\_*].`)

func markDates(book *excelize.File) {
	if book.Styles == nil || book.Styles.CellXfs == nil {
		return
	}
	custom := map[int]string{}
	if formats := book.Styles.NumFmts; formats != nil {
		for _, format := range formats.NumFmt {
			custom[format.NumFmtID] = formatLiterals.ReplaceAllString(format.FormatCode, "")
		}
		formats.NumFmt = nil
	}
	for i := range book.Styles.CellXfs.Xf {
		style, id := &book.Styles.CellXfs.Xf[i], 0
		if style.NumFmtID != nil && isDateFormat(*style.NumFmtID, custom) {
			id = shortDate
		}
		style.NumFmtID = &id
	}
}

// isDateFormat knows the built-in formats of ECMA-376, part 1, section 18.8.30.
func isDateFormat(id int, custom map[int]string) bool {
	if code, ok := custom[id]; ok {
		return strings.ContainsAny(code, "dDyY")
	}
	return id >= 14 && id <= 17 || id == 22 || id >= 27 && id <= 31 || id == 36 || id >= 50 && id <= 58
}

// scanSheet reads each row twice: as stored, for every digit, and as shown,
// to tell dates and truth values from numbers.
func scanSheet(book *excelize.File, sheet string, visit func(record) error) error {
	properties, err := book.GetWorkbookProps()
	if err != nil {
		return fmt.Errorf(damagedWorkbook, err)
	}
	from1904 := properties.Date1904 != nil && *properties.Date1904
	var readers [2]*excelize.Rows
	for k := range readers {
		if readers[k], err = book.Rows(sheet); err != nil {
			return fmt.Errorf(damagedWorkbook, err)
		}
		defer func() { _ = readers[k].Close() }()
	}
	for line := 1; readers[0].Next() && readers[1].Next(); line++ {
		fields, err := readers[0].Columns(excelize.Options{RawCellValue: true})
		shown, shownErr := readers[1].Columns()
		if err := errors.Join(err, shownErr); err != nil {
			return fmt.Errorf(damagedWorkbook, err)
		}
		for j, field := range fields {
			if j < len(shown) && shown[j] != field {
				field = interpret(field, shown[j], from1904)
			}
			fields[j] = cell.Trim(field)
		}
		if err := visit(record{fields, line, line}); err != nil {
			return err
		}
	}
	if err := readers[0].Error(); err != nil {
		return fmt.Errorf(damagedWorkbook, err)
	}
	return nil
}

func interpret(stored, shown string, from1904 bool) string {
	if shown == "TRUE" || shown == "FALSE" {
		return shown
	}
	if serial, err := strconv.ParseFloat(stored, 64); err == nil && strings.HasPrefix(shown, dateSign) {
		if t, err := excelize.ExcelDateToTime(serial, from1904); err == nil {
			return string(cell.AppendDate(nil, cell.Days(t.Round(time.Second))))
		}
	}
	return stored
}
