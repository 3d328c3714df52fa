package frame_test

import (
	"errors"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/postsel-go/postsel/pkg/frame"
)

// workbook has an empty sheet, the clean table under a title, and a sheet of formatted cells.
func workbook(t testing.TB, from1904 bool) string {
	t.Helper()
	book := excelize.NewFile()
	errs := []error{book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904})}
	fill := func(sheet string, rows map[string][]any) {
		_, err := book.NewSheet(sheet)
		errs = append(errs, err)
		for at, row := range rows {
			errs = append(errs, book.SetSheetRow(sheet, at, &row))
		}
	}
	fill("Visits", map[string][]any{
		"B1": {"Heart study"}, "B3": {"id", "año médico", "pay", "name"},
		"B4": {1, 2.5, 1234.5, "José"}, "B5": {2, "#N/A", -20000, " Ann Lee"}, "B7": {3, 0.125, "7", "Zoë"},
	})
	day := time.Date(2015, 4, 3, 0, 0, 0, 0, time.UTC)
	fill("Formats", map[string][]any{
		"A1": {"day", "own", "share", "ok", "code", "x", "typed"},
		"A2": {day, day.Add(6 * time.Hour), nil, true, "007", 1.234, "1,5"},
		"A3": {day.AddDate(0, 0, 1), nil, 0.5, false, "010"},
	})
	// SetSheetRow would round the number to 15 digits.
	errs = append(errs, book.SetCellDefault("Formats", "C2", "0.30000000000000004"))
	ownDate, days := `[$-407]d\.\ mmmm`, `0.0 "days"`
	for at, style := range map[string]*excelize.Style{
		"A2": {NumFmt: 14}, "B2": {CustomNumFmt: &ownDate}, "C2": {NumFmt: 9}, "C3": {CustomNumFmt: &days},
	} {
		id, err := book.NewStyle(style)
		errs = append(errs, err, book.SetCellStyle("Formats", at, at, id))
	}
	content, err := book.WriteToBuffer()
	if err := errors.Join(append(errs, err)...); err != nil {
		t.Fatal(err)
	}
	return content.String()
}

func TestWorkbook(t *testing.T) {
	const formats = "day,own,share,ok$,code$,x,typed|" +
		"2015-04-03,2015-04-03 06:00:00,0.30000000000000004,TRUE,007,1.234,1.5|2015-04-04,,0.5,FALSE,010,,"
	for _, from1904 := range []bool{false, true} {
		book := workbook(t, from1904)
		reading(book).is(t, cleanDump, `Read the sheet "Visits"`, "ReadOptions.Sheet", "row 3")
		reading(gzipped(t, book), frame.ReadOptions{Sheet: "2"}).is(t, cleanDump)
		reading(book, frame.ReadOptions{Sheet: "formats"}).is(t, formats)
		reading(book, frame.ReadOptions{Sheet: "Formats", Decimal: ","}).is(t, formats)
		reading(book, frame.ReadOptions{Sheet: "Vists"}).fails(t, `did you mean "Visits"`)
		reading(book, frame.ReadOptions{Sheet: "1"}).fails(t, `sheet "Sheet1": it is empty`)
		reading(book[:len(book)/2]).fails(t, "damaged or cut short")
	}
}
