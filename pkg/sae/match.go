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
	"github.com/postsel-go/postsel/pkg/frame"
)

// match lists the areas in a table's order, and gives each its sample. Names
// must agree exactly: a guess could give an area another's data.
func (s *survey) match(keys frame.Column) error {
	var areas []area
	var repeated []string
	place := map[string]int{}
	for row, name := range keys.Texts() {
		if name == "" {
			return fmt.Errorf("row %d has no %s; fill it in, or remove the row", row+1, keys.Name())
		}
		i, seen := place[name]
		if !seen {
			i, place[name] = len(areas), len(areas)
			areas = append(areas, area{name: name, size: math.Inf(1), sampleMean: make([]float64, len(s.names))})
		}
		if areas[i].units = append(areas[i].units, row); len(areas[i].units) == 2 && s.Census == nil {
			repeated = append(repeated, name)
		}
	}
	if repeated != nil {
		return fmt.Errorf("it has duplicate rows for %s: %s; keep one row for each area, or give a table of units as a census",
			render.Count(len(repeated), "area"), quoted(repeated))
	}
	var absent []string
	for _, a := range s.areas {
		if i, ok := place[a.name]; ok {
			a.units = areas[i].units
			areas[i] = a
		} else {
			absent = append(absent, a.name)
		}
	}
	if absent != nil {
		return missingAreas(absent, areas)
	}
	s.areas = areas
	return nil
}

func missingAreas(absent []string, known []area) error {
	spellings := map[string]string{}
	for _, a := range known {
		spellings[skeleton(a.name)] = a.name
	}
	advice := "add a row for each, or correct the names"
	listed := make([]string, len(absent))
	for i, name := range absent {
		listed[i] = strconv.Quote(name)
		if other, ok := spellings[skeleton(name)]; ok {
			listed[i] += fmt.Sprintf(" (it has %q)", other)
			advice = "write each area the same way in both tables"
		}
	}
	return fmt.Errorf("it lacks %s: %s; %s", render.Count(len(absent), "sampled area"), suggest.List(listed), advice)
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
		s.notes = append(s.notes, "These count as different areas, though their names look alike: "+suggest.List(pairs)+".")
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
