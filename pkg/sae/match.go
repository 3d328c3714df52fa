package sae

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/internal/table/access"
	"github.com/postsel-go/postsel/pkg/frame"
)

var frames = access.To[*frame.Frame, frame.Column]()

// ids returns a table's column of ids, each spelled as in the sample. So 1.1 and 1.10 stay apart, and 7b may stand among numbers.
func (s *survey) ids(table *frame.Frame, name string) (frame.Column, error) {
	column, err := frames.IDs(table, name)
	if own, absent := frames.IDs(s.design.Data, name); err == nil && absent == nil {
		column = frames.Alike(own, column)
	}
	return column, err
}

// match lists the areas in a table's order, and gives each its sample and its
// rows of the table, but for those to skip. Names must agree exactly: a guess
// could give an area another's data.
func (s *survey) match(keys frame.Column, skip []bool) error {
	var areas []area
	var repeated []string
	names, codes := keys.Levels()
	counts, places, place := make([]int, len(names)), make([]int, len(names)), map[string]int{}
	for _, code := range codes {
		if code >= 0 {
			counts[code]++
		}
	}
	for row, code := range codes {
		if skip != nil && skip[row] {
			continue
		}
		if code < 0 {
			return fmt.Errorf("row %d has no %s; fill it in, or remove the row", row+1, keys.Name())
		}
		if places[code] == 0 {
			place[names[code]], places[code] = len(areas), len(areas)+1
			areas = append(areas, area{
				name: names[code], level: -1, size: math.Inf(1), sampleMean: make([]float64, len(s.names)), units: make([]int, 0, counts[code]),
			})
		}
		a := &areas[places[code]-1]
		if a.units = append(a.units, row); len(a.units) == 2 && s.Census == nil {
			repeated = append(repeated, a.name)
		}
	}
	if repeated != nil {
		return fmt.Errorf("it has duplicate rows for %s: %s; keep one row for each area, or give a table of units as a census",
			render.Count(len(repeated), "area"), quoted(repeated))
	}
	var absent []string
	s.covered = len(areas)
	for _, a := range s.areas {
		if i, ok := place[a.name]; ok {
			a.units = areas[i].units
			areas[i] = a
		} else {
			absent, areas = append(absent, a.name), append(areas, a)
		}
	}
	if absent != nil {
		listed, misspelt := listAbsent(absent, areas[:s.covered])
		switch count := render.Count(len(absent), "sampled area"); {
		case misspelt:
			return fmt.Errorf("it lacks %s: %s; write each area the same way in both tables", count, listed)
		case s.Census == nil || len(absent) == len(s.areas):
			return fmt.Errorf("it lacks %s: %s; add a row for each, or correct the names", count, listed)
		default:
			s.note(areasLeftOut.New("The census lacks %s, whose rows help to fit the model but which get no estimate: %s.", count, listed))
		}
	}
	s.areas = areas
	return nil
}

// listAbsent lists the areas that a table lacks, and reports whether it has one of them in another spelling.
func listAbsent(absent []string, known []area) (list string, misspelt bool) {
	spellings := map[string]string{}
	for _, a := range known {
		spellings[skeleton(a.name)] = a.name
	}
	var alike, others []string
	for _, name := range absent {
		if other, ok := spellings[skeleton(name)]; ok {
			alike = append(alike, fmt.Sprintf("%q (it has %q)", name, other))
		} else {
			others = append(others, strconv.Quote(name))
		}
	}
	return suggest.List(append(alike, others...)), alike != nil
}

// readRegions puts each area in its larger region, which one of its rows is enough to give.
func (s *survey) readRegions() error {
	if s.Regions == "" {
		return nil
	}
	table, what := s.table()
	column, err := frames.IDs(table, s.Regions)
	if err != nil {
		return fmt.Errorf("%s must name each area's region: %w", what, err)
	}
	keys, _ := s.ids(table, s.key) // it was matched
	names, codes := column.Levels()
	areas, places := keys.Levels()
	first := make([]int, len(areas))
	for row, i := range places {
		switch {
		case i < 0:
		case first[i] == 0 || codes[first[i]-1] < 0:
			first[i] = row + 1
		case codes[row] >= 0 && codes[first[i]-1] != codes[row]:
			return fmt.Errorf("%s puts the area %q in %q in row %d, and in %q in row %d; an area must lie in one region",
				what, areas[i], names[codes[first[i]-1]], first[i], names[codes[row]], row+1)
		}
	}
	rows := map[string]int{}
	for i, name := range areas {
		rows[name] = first[i] - 1
	}
	for i := range s.areas[:s.covered] {
		a := &s.areas[i]
		code := codes[rows[a.name]]
		if code < 0 {
			return fmt.Errorf("%s is missing in row %d of %s, and no other row gives it for the area %q; give every area a region", column.Name(), rows[a.name]+1, what, a.name)
		}
		a.region = names[code]
	}
	return nil
}

// noteLookalikes warns of areas that may be one. They may also be two, as Peña and Pena are.
func (s *survey) noteLookalikes() {
	var pairs []string
	seen := make(map[string]string, len(s.areas))
	for _, a := range s.areas {
		key := skeleton(a.name)
		if other, ok := seen[key]; ok {
			pairs = append(pairs, fmt.Sprintf("%q and %q", other, a.name))
		}
		seen[key] = a.name
	}
	if pairs != nil {
		s.note(areasAlike.New("These count as different areas, though their names look alike: %s.", suggest.List(pairs)))
	}
}

// skeleton is a number's value, or a name without its case, accents, spaces and punctuation.
func skeleton(name string) string {
	if x, err := strconv.ParseFloat(strings.TrimSpace(name), 64); err == nil {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFD.String(name))
}
