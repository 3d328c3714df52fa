package tabular

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/internal/table/cell"
)

const damagedWorkbook = "the workbook is damaged or cut short (%v); open it in a spreadsheet and save it again"

// workbookParts bounds the parts of a workbook that are held in memory whole.
const workbookParts = 128 << 20

func (l limits) readWorkbook(content *io.SectionReader, options Options) (table Table, err error) {
	archive, err := zip.NewReader(content, content.Size())
	if err != nil {
		return Table{}, fmt.Errorf(damagedWorkbook, err)
	}
	if err := l.checkArchive(archive); err != nil {
		return Table{}, err
	}
	// excelize indexes by numbers that it finds in the file.
	defer func() {
		if r := recover(); r != nil {
			table, err = Table{}, fmt.Errorf(damagedWorkbook, r)
		}
	}()
	book, err := excelize.OpenReader(fromStart(content))
	if err != nil {
		return Table{}, fmt.Errorf(damagedWorkbook, err)
	}
	defer func() { _ = book.Close() }()
	all := book.GetSheetList()
	sheets, err := chooseSheets(book, options.Sheet)
	if err != nil {
		return Table{}, err
	}
	var remarks *Table
	for _, sheet := range sheets {
		var cells *sheetCells
		if cells, err = l.readSheetCells(archive, sheet, styleLooks(book)); err != nil {
			return Table{}, err
		}
		s := &source{unit: "row", workbook: true, sheetCells: *cells, scan: func(visit func(record) error) error {
			return scanSheet(book, sheet, cells.looks, visit)
		}}
		if options.Sheet == "" && len(all) > 1 {
			s.notes = append(s.notes, advise(sheetChosen.New("Read the sheet %q, out of %s.", sheet, suggest.List(all)),
				"To read another, name it (%s).", sheetOption))
		}
		table, err = l.table(s, options)
		switch {
		case err == nil && len(table.Columns) == 1 && (table.Columns[0].Text || len(table.Columns[0].Numbers) == 0):
			// One column of text is likely a page of notes, so it is read only if no table follows.
			if first := table; remarks == nil {
				remarks = &first
			}
		case err == nil:
			return table, nil
		case remarks == nil && !errors.Is(err, errEmpty):
			return Table{}, fmt.Errorf("sheet %q: %w", sheet, err)
		default:
			err = fmt.Errorf("sheet %q: %w", sheet, err)
		}
	}
	if remarks != nil {
		return *remarks, nil
	}
	return Table{}, err
}

// checkArchive goes by the declared sizes, to which archive/zip holds each part.
func (l limits) checkArchive(archive *zip.Reader) error {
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

func scanSheet(book *excelize.File, sheet string, cellLooks map[int][]look, visit func(record) error) error {
	properties, err := book.GetWorkbookProps()
	if err != nil {
		return fmt.Errorf(damagedWorkbook, err)
	}
	from1904 := properties.Date1904 != nil && *properties.Date1904
	rows, err := book.Rows(sheet)
	if err != nil {
		return fmt.Errorf(damagedWorkbook, err)
	}
	defer func() { _ = rows.Close() }()
	for line := 1; rows.Next(); line++ {
		fields, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return fmt.Errorf(damagedWorkbook, err)
		}
		rowLooks := cellLooks[line]
		for j, field := range fields {
			look := plain
			if j < len(rowLooks) {
				look = rowLooks[j]
			}
			fields[j] = look.show(cell.Trim(field), from1904)
		}
		if err := visit(record{fields, line, line}); err != nil {
			return err
		}
	}
	if err := rows.Error(); err != nil {
		return fmt.Errorf(damagedWorkbook, err)
	}
	return nil
}
