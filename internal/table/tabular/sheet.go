package tabular

import (
	"archive/zip"
	"bufio"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// sheetCells is what excelize's row reader does not tell about a sheet. Its
// other methods would hold the whole sheet in memory as a tree.
type sheetCells struct {
	// looks has the look of each cell, by row from 1 and column from 0.
	looks  map[int][]look
	merges []merge
	// recalculates is true if the workbook asks to have its formulas computed when it is opened.
	recalculates bool
}

// merge is a range of merged cells. Rows count from 1 and columns from 0.
type merge struct {
	top, bottom, left, right int
	value                    string
}

func openPart(archive *zip.Reader, matches func(name string) bool) (io.ReadCloser, error) {
	for _, part := range archive.File {
		if matches(strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/"))) {
			return part.Open()
		}
	}
	return nil, errors.New("a part is absent")
}

// eachToken visits the XML of the first part whose name has the given ending.
func eachToken(archive *zip.Reader, ending string, visit func(xml.Token) error) error {
	part, err := openPart(archive, func(name string) bool { return strings.HasSuffix("/"+name, "/"+strings.ToLower(ending)) })
	if err != nil {
		return err
	}
	defer func() { _ = part.Close() }()
	decoder := xml.NewDecoder(bufio.NewReaderSize(part, 1<<16))
	// Only ASCII names and numbers are needed here.
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	for {
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = visit(token)
		}
		if err != nil {
			return err
		}
	}
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func (l limits) readSheetCells(archive *zip.Reader, sheet string, styles []look) (*sheetCells, error) {
	r := &cellReader{limits: l, sheetCells: sheetCells{looks: map[int][]look{}}, styles: styles}
	var id, target string
	find := func(token xml.Token) error {
		switch e, _ := token.(xml.StartElement); {
		case e.Name.Local == "sheet" && attribute(e, "name") == sheet:
			id = attribute(e, "id")
		case e.Name.Local == "calcPr":
			r.recalculates = slices.Contains([]string{"1", "true"}, attribute(e, "fullCalcOnLoad"))
		case e.Name.Local == "Relationship" && attribute(e, "Id") == id:
			target = strings.TrimLeft(path.Clean(strings.ReplaceAll(attribute(e, "Target"), `\`, "/")), "./")
		}
		return nil
	}
	err := errors.Join(eachToken(archive, "workbook.xml", find), eachToken(archive, "workbook.xml.rels", find))
	if err == nil {
		err = eachToken(archive, target, r.visit)
	}
	if r.kept > l.cells {
		return nil, err
	} else if err != nil {
		return nil, fmt.Errorf(damagedWorkbook, err)
	}
	slices.SortFunc(r.merges, func(a, b merge) int { return a.top - b.top })
	return &r.sheetCells, nil
}

// cellReader follows the XML of a sheet (ECMA-376, part 1, section 18.3.1).
type cellReader struct {
	limits
	sheetCells
	styles []look
	kept   int

	row, column int
	// The rest describes the cell that is open.
	kind                       string
	style                      int
	formula, hasValue, inValue bool
	value                      []byte
}

func (r *cellReader) visit(token xml.Token) (err error) {
	switch e := token.(type) {
	case xml.StartElement:
		return r.start(e)
	case xml.CharData:
		if r.inValue {
			r.value = append(r.value, e...)
		}
	case xml.EndElement:
		r.inValue = false
		if found := r.look(); e.Name.Local == "c" && found != plain {
			row := r.looks[r.row]
			if grow := r.column - len(row); grow > 0 {
				row, r.kept = append(row, make([]look, grow)...), r.kept+grow
			}
			if r.kept > r.cells {
				return tooMany("cells", r.cells)
			}
			row[r.column-1], r.looks[r.row] = found, row
		}
	}
	return nil
}

func (r *cellReader) start(e xml.StartElement) (err error) {
	switch e.Name.Local {
	case "row":
		r.row, r.column = r.row+1, 0
		if number, err := strconv.Atoi(attribute(e, "r")); err == nil {
			r.row = number
		}
	case "c":
		r.column++
		if name := attribute(e, "r"); name != "" {
			r.column, _, err = excelize.CellNameToCoordinates(name)
		}
		r.kind, r.style, r.formula, r.hasValue, r.value = attribute(e, "t"), 0, false, false, r.value[:0]
		if style := attribute(e, "s"); style != "" {
			r.style, _ = strconv.Atoi(style) // a style that cannot be read is the default one
		}
	case "f":
		r.formula = true
	case "v", "is":
		r.hasValue, r.inValue = true, e.Name.Local == "v"
	case "mergeCell":
		from, to, _ := strings.Cut(attribute(e, "ref"), ":")
		left, top, errFrom := excelize.CellNameToCoordinates(from)
		right, bottom, errTo := excelize.CellNameToCoordinates(to)
		if errFrom == nil && errTo == nil {
			r.merges = append(r.merges, merge{top: top, bottom: bottom, left: left - 1, right: right - 1})
		}
	}
	return err
}

func (r *cellReader) look() look {
	text := r.kind == "s" || r.kind == "str" || r.kind == "inlineStr"
	switch {
	case r.formula && (!r.hasValue || len(r.value) == 0 && !text):
		return uncomputed
	case !r.hasValue:
		return plain
	case text:
		return storedAsText
	case r.kind == "b":
		return truthValue
	case r.formula && r.recalculates && string(r.value) == "0":
		return zeroFormula
	case uint(r.style) < uint(len(r.styles)):
		return r.styles[r.style]
	}
	return plain
}

// fillMerged gives a row of data the values of the merged cells that cover it.
// A range that starts above the data, or is as wide as the table, is a heading.
func (c *collector) fillMerged(r record) record {
	for ; c.nextMerge < len(c.merges) && c.merges[c.nextMerge].top <= r.line; c.nextMerge++ {
		m := c.merges[c.nextMerge]
		heading := m.right > m.left && m.right+1 >= len(c.stores) && m.left <= slices.IndexFunc(c.stores, func(s *store) bool { return s.name != "" })
		if m.top == r.line && m.left < len(r.fields) && r.fields[m.left] != "" && !heading {
			m.value = r.fields[m.left]
			c.open = append(c.open, m)
		}
	}
	c.open = slices.DeleteFunc(c.open, func(m merge) bool { return m.bottom < r.line })
	for _, m := range c.open {
		for j := m.left; j <= min(m.right, len(c.stores)-1); j++ {
			r.fields = append(r.fields, make([]string, max(0, j+1-len(r.fields)))...)
			r.fields[j], c.stores[j].merged = m.value, true
		}
	}
	return r
}
