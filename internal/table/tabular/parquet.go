//go:build !js

package tabular

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/internal/table/cell"
)

const damagedParquet = "the Parquet file is damaged or cut short (%v); copy or write it again"

// parquetColumn is a column that has one value in each row.
type parquetColumn struct {
	place int
	// text writes a value with every digit. Going through text gives every
	// format the same options, limits and notes.
	text func(parquet.Value) string
}

func (l limits) readParquet(content *io.SectionReader, options Options) (table Table, err error) {
	// The library indexes by numbers that it finds in the file.
	defer func() {
		if r := recover(); r != nil {
			table, err = Table{}, fmt.Errorf(damagedParquet, r)
		}
	}()
	if options.HeaderLine > 1 || options.NoHeader {
		return Table{}, fmt.Errorf("a Parquet file names its own columns; leave out %s and %s", headerOption, noHeaderOption)
	}
	file, err := parquet.OpenFile(content, content.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return Table{}, fmt.Errorf(damagedParquet, err)
	}
	s := &source{unit: "row", workbook: true, exact: true, typedText: map[int]bool{}}
	var names, skipped []string
	columns := map[int]parquetColumn{}
	for _, c := range file.Root().Columns() {
		var text func(parquet.Value) string
		if c.Leaf() && !c.Repeated() {
			text, s.typedText[len(names)] = parquetText(c.Type())
		}
		if text == nil {
			skipped = append(skipped, cell.Quote(c.Name()))
			continue
		}
		if isTime(c.Type()) {
			s.notes = append(s.notes, cellFormat.New("Column %q holds times of day, and was read in days: 06:00 is 0.25.", c.Name()))
		}
		columns[c.Index()], names = parquetColumn{len(names), text}, append(names, c.Name())
	}
	switch {
	case len(names) == 0:
		return Table{}, errors.New("it has no column of numbers, dates or text")
	case len(names) > l.columns:
		return Table{}, tooMany("columns", l.columns)
	case float64(file.NumRows())*float64(len(names)) > float64(l.cells):
		return Table{}, tooMany("cells", l.cells)
	case len(skipped) > 0:
		s.notes = append(s.notes, columnsSkipped.New("Skipped the columns that hold lists, structures or raw bytes: %s.", suggest.List(skipped)))
	}
	s.scan = func(visit func(record) error) error { return scanParquet(file, names, columns, visit) }
	options.HeaderLine = 1
	return l.table(s, options)
}

// scanParquet gives the names as record 1, so that rows count as they would in a spreadsheet.
func scanParquet(file *parquet.File, names []string, columns map[int]parquetColumn, visit func(record) error) error {
	line := 1
	if err := visit(record{names, line, line}); err != nil {
		return err
	}
	fields, batch := make([]string, len(names)), make([]parquet.Row, 64)
	scanGroup := func(rows parquet.Rows) error {
		defer func() { _ = rows.Close() }()
		for {
			n, failure := rows.ReadRows(batch)
			for _, row := range batch[:n] {
				clear(fields)
				for _, value := range row {
					if c, ok := columns[value.Column()]; ok && !value.IsNull() {
						fields[c.place] = c.text(value)
					}
				}
				line++
				if err := visit(record{fields, line, line}); err != nil {
					return err
				}
			}
			if errors.Is(failure, io.EOF) {
				return nil
			} else if failure != nil || n == 0 {
				return fmt.Errorf(damagedParquet, failure)
			}
		}
	}
	for _, group := range file.RowGroups() {
		if err := scanGroup(group.Rows()); err != nil {
			return err
		}
	}
	if int64(line-1) != file.NumRows() {
		return fmt.Errorf(damagedParquet, "rows are missing")
	}
	return nil
}

func annotation(t parquet.Type) format.LogicalTypeValue {
	if logical := t.LogicalType(); logical != nil {
		return logical.Value
	}
	return nil
}

func isTime(t parquet.Type) bool {
	_, ok := annotation(t).(*format.TimeType)
	return ok
}

func numberText(x float64) string {
	if math.IsNaN(x) {
		return ""
	}
	return string(cell.AppendNumber(nil, x))
}

func dateText(days float64) string { return string(cell.AppendDate(nil, days)) }

func integer(v parquet.Value) int64 {
	if v.Kind() == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

// inDays converts a count of milliseconds, microseconds or nanoseconds.
func inDays(v parquet.Value, unit format.TimeUnit) float64 {
	perDay := int64(24 * time.Hour / unit.Value.Duration())
	return float64(integer(v)/perDay) + float64(integer(v)%perDay)/float64(perDay)
}

// parquetText returns how to write the values of a type, or nil if a table cannot hold them.
func parquetText(t parquet.Type) (text func(parquet.Value) string, isText bool) {
	switch logical := annotation(t).(type) {
	case *format.DateType:
		return func(v parquet.Value) string { return dateText(float64(v.Int32())) }, false
	case *format.TimestampType:
		return func(v parquet.Value) string { return dateText(inDays(v, logical.Unit)) }, false
	case *format.TimeType:
		return func(v parquet.Value) string { return numberText(inDays(v, logical.Unit)) }, false
	case *format.DecimalType:
		return func(v parquet.Value) string { return decimalText(v, int(logical.Scale)) }, false
	case *format.UUIDType:
		return func(v parquet.Value) string { return hex.EncodeToString(v.ByteArray()) }, true
	case *format.NullType:
		return func(parquet.Value) string { return "" }, false
	case *format.IntType:
		if !logical.IsSigned && t.Kind() == parquet.Int32 {
			return func(v parquet.Value) string { return strconv.FormatUint(uint64(v.Uint32()), 10) }, false
		} else if !logical.IsSigned {
			return func(v parquet.Value) string { return strconv.FormatUint(v.Uint64(), 10) }, false
		}
	}
	switch t.Kind() {
	case parquet.Boolean:
		return func(v parquet.Value) string { return strings.ToUpper(strconv.FormatBool(v.Boolean())) }, false
	case parquet.Int32, parquet.Int64:
		return func(v parquet.Value) string { return strconv.FormatInt(integer(v), 10) }, false
	case parquet.Int96: // Spark's timestamp: the nanoseconds of a day, and its Julian number
		const julian1970 = 2440588
		return func(v parquet.Value) string {
			return dateText(float64(v.Int96()[2]) - julian1970 + float64(v.Int96().Int64())/float64(24*time.Hour))
		}, false
	case parquet.Float:
		return func(v parquet.Value) string { return numberText(float64(v.Float())) }, false
	case parquet.Double:
		return func(v parquet.Value) string { return numberText(v.Double()) }, false
	case parquet.ByteArray:
		return func(v parquet.Value) string {
			word, _ := repair(string(v.ByteArray()))
			return cell.Trim(word)
		}, true
	}
	return nil, false
}

// decimalText writes an integer, which may be bytes in two's complement, divided by 10^scale.
func decimalText(v parquet.Value, scale int) string {
	n := new(big.Int)
	if kind := v.Kind(); kind == parquet.Int32 || kind == parquet.Int64 {
		n.SetInt64(integer(v))
	} else if b := v.ByteArray(); n.SetBytes(b).BitLen() == 8*len(b) && len(b) > 0 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
	}
	if scale == 0 {
		return n.String()
	}
	x, _ := strconv.ParseFloat(fmt.Sprintf("%ve%d", n, -scale), 64)
	return numberText(x)
}
