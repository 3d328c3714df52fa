package tabular

import (
	"slices"
	"strings"

	"golang.org/x/text/language"
	"golang.org/x/text/width"

	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/internal/table/cell"
)

// textColumn makes the column of text in which the given words are missing.
func (s *store) textColumn(missing func(string) bool) Column {
	var kept cell.Dictionary
	recode := make([]int32, len(s.dictionary.Words))
	for k, word := range s.dictionary.Words {
		if recode[k] = -1; !missing(word) {
			recode[k] = kept.Code(tidy(word))
		}
	}
	for i, code := range s.codes {
		if code >= 0 {
			s.codes[i] = recode[code]
		}
	}
	return Column{Name: s.name, Text: true, Words: kept.Words, Codes: s.codes}
}

// doubted makes a column of text out of what nearly was something else.
func (s *store) doubted(doubt *Doubt) Column {
	column := s.textColumn(cell.IsMissing)
	column.Doubt = doubt
	return column
}

func (s *store) keptAsText(word, reason string) []note.Note {
	return []note.Note{advise(missingKept.New("In column %q, %q was kept as text%s.", s.name, word, reason),
		"If it means a missing value, say so (%s).", missingOption)}
}

// asDeclaredText keeps every word, so that users have a way to keep any of them.
func (s *store) asDeclaredText() (column Column, notes []note.Note) {
	if k := slices.IndexFunc(s.dictionary.Words, cell.IsMissing); k >= 0 {
		notes = s.keptAsText(s.dictionary.Words[k], "")
	}
	return s.textColumn(func(string) bool { return false }), notes
}

// text makes a column of text, in which NA is missing unless it is a place.
func (s *store) text() (Column, []note.Note) {
	if !slices.Contains(s.dictionary.Words, "NA") {
		return s.doubted(nil), nil
	}
	others := slices.DeleteFunc(slices.Clone(s.dictionary.Words), cell.IsMissing)
	codes, countries, continents := 0, 0, 0
	for _, word := range others {
		if len(word) < 2 || len(word) > 5 || strings.Trim(word, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") != "" {
			continue
		}
		codes++
		if region, err := language.ParseRegion(word); len(word) == 2 && err == nil && region.IsCountry() {
			countries++
		}
		if slices.Contains([]string{"AF", "AN", "AS", "EU", "OC", "SA"}, word) {
			continents++
		}
	}
	var place string
	switch {
	case continents == len(others) && continents > countries:
		place = ", the code of North America"
	case 10*countries >= 9*len(others):
		place = ", the code of Namibia"
	case codes == len(others):
		return s.doubted(nil), []note.Note{advise(readAsMissing.New(`In column %q, "NA" was read as missing.`, s.name),
			"If it is a code like the others, declare the column text (%s).", textOption)}
	default:
		return s.doubted(nil), nil
	}
	column := s.textColumn(func(word string) bool { return word != "NA" && cell.IsMissing(word) })
	return column, s.keptAsText("NA", place)
}

// nearDuplicates warns of levels that differ only in letter case or spacing.
func nearDuplicates(column Column) []note.Note {
	var pairs []string
	earlier := make(map[string]string, len(column.Words))
	for _, word := range column.Words {
		key := strings.ToLower(width.Fold.String(strings.TrimSuffix(word, ".")))
		if strings.ContainsAny(key, " \t\n") {
			key = strings.Join(strings.Fields(key), "")
		}
		if other, ok := earlier[key]; ok {
			pairs = append(pairs, cell.Quote(other)+" and "+cell.Quote(word))
		} else {
			earlier[key] = word
		}
	}
	if len(pairs) == 0 {
		return nil
	}
	return []note.Note{levelsAlike.New("Column %q has levels that differ only in letter case, spacing or a final point: %s. "+
		"They count as different.", column.Name, suggest.List(pairs)).Suggest("If they are not, spell them alike.")}
}
