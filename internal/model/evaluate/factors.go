package evaluate

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/collate"
	"golang.org/x/text/language"

	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/internal/table/cell"
)

// fromTexts makes a factor with its levels in the order of a dictionary. "" is missing.
func fromTexts(texts []string) Vector {
	var words cell.Dictionary
	v := Vector{Codes: make([]int, len(texts))}
	for row, text := range texts {
		v.Codes[row] = int(words.Code(text))
	}
	levels := slices.Clone(words.Words)
	collate.New(language.English).SortStrings(levels)
	v = v.recode(levels, PlacesIn(levels, words.Words))
	v.declared = false
	return v
}

// factor computes factor(), ordered() and their kin.
func factor(a *arguments) (Vector, error) {
	v, err := a.Factor(a.named["x"])
	if err != nil {
		return v, err
	}
	levels, labels, ordered := a.texts("levels"), a.texts("labels"), a.flag("ordered", v.Ordered || strings.HasSuffix(a.call.Text, "ordered"))
	if len(a.rest) > 0 {
		a.keep(a.fail(a.rest[0], "give the levels as one list, as in factor(x, levels = c(1, 2, 3))"))
	}
	if !a.has("levels") {
		own, err := a.learn(a.call, func() (learned, error) { return learned{levels: v.usedLevels()}, nil })
		levels = own.levels
		a.keep(err)
	}
	if a.has("labels") && len(labels) != len(levels) {
		a.keep(a.fail(a.named["labels"], "there are %d labels for %d levels (%s)", len(labels), len(levels), suggest.List(levels)))
	}
	if a.has("levels") && len(slices.Compact(slices.Sorted(slices.Values(levels)))) < len(levels) {
		a.keep(a.fail(a.named["levels"], "a level is given twice"))
	}
	if a.err != nil {
		return v, a.err
	}
	places, names := PlacesIn(levels, v.Levels), slices.Clone(levels)
	if labels != nil {
		var distinct cell.Dictionary // levels with the same label become one
		for _, label := range labels {
			distinct.Code(label)
		}
		merged := PlacesIn(distinct.Words, labels)
		for k, place := range places {
			if place >= 0 {
				places[k] = merged[place]
			}
		}
		names = distinct.Words
	}
	seen := len(names)
	for k, place := range places {
		// A value that is not among the given levels is undefined. One that only new data have is a new level.
		if place < 0 && !a.has("levels") && !a.Learning && !slices.Contains(labels, v.Levels[k]) {
			places[k], names = len(names), append(names, v.Levels[k])
		}
	}
	v = v.recode(names, places)
	v.Ordered, v.unseen = ordered, len(names)-seen
	return v, nil
}

func (v Vector) usedLevels() (levels []string) {
	used := make([]bool, len(v.Levels))
	for _, code := range v.Codes {
		if code >= 0 {
			used[code] = true
		}
	}
	for k, level := range v.Levels {
		if used[k] {
			levels = append(levels, level)
		}
	}
	return levels
}

func relevel(a *arguments) (Vector, error) {
	ref := a.named["ref"]
	if ref == nil || ref.Kind != formula.Text {
		return Vector{}, a.fail(a.call, `give the reference level in quotes, as in relevel(arm, ref = "placebo")`)
	}
	v, err := a.Factor(a.named["x"])
	k := slices.Index(v.Levels, ref.Text)
	switch {
	case err != nil || k < 0 && !a.Learning:
		return v, err
	case k < 0:
		return v, a.fail(ref, "%s has no level %q; %s", a.named["x"], ref.Text, suggest.Hint(ref.Text, v.Levels))
	case v.Ordered:
		return v, a.fail(a.call, "an ordered factor has no reference level; write factor() in place of ordered()")
	}
	levels := slices.Concat(v.Levels[k:k+1], v.Levels[:k], v.Levels[k+1:])
	out := v.recode(levels, PlacesIn(levels, v.Levels))
	out.unseen, out.declared = v.unseen, v.declared
	return out, nil
}

// interaction has a level for each combination that occurs. The first factor varies fastest.
func interaction(a *arguments) (Vector, error) {
	separator := "."
	if given := a.texts("sep"); len(given) > 0 {
		separator = given[0]
	}
	var out Vector
	for i, arg := range a.rest {
		v, err := a.Factor(arg)
		if a.keep(err); a.err != nil {
			return v, a.err
		}
		if i == 0 {
			out = v
			continue
		}
		pairs := Vector{Numbers: make([]float64, len(v.Codes))}
		for row, code := range v.Codes {
			if pairs.Numbers[row] = math.NaN(); code >= 0 && out.Codes[row] >= 0 {
				pairs.Numbers[row] = float64(code*len(out.Levels) + out.Codes[row])
			}
		}
		pairs = pairs.asFactor()
		for row, code := range pairs.Codes {
			if code >= 0 {
				pairs.Levels[code] = out.text(row) + separator + v.text(row)
			}
		}
		if out = pairs; len(slices.Compact(slices.Sorted(slices.Values(out.Levels)))) < len(out.Levels) {
			return out, a.fail(a.call, `two combinations get the same name; give another separator, as in sep = "/"`)
		}
	}
	return Vector{Levels: out.Levels, Codes: out.Codes}, nil
}

func asCharacter(a *arguments) (Vector, error) {
	v, err := a.Factor(a.named["x"])
	if err != nil {
		return v, err
	}
	texts := make([]string, len(v.Codes))
	for row := range texts {
		texts[row] = v.text(row)
	}
	return fromTexts(texts), nil
}

// levelNumbers numbers a factor's levels from 1.
func (v Vector) levelNumbers() []float64 {
	values := slices.Repeat([]float64{math.NaN()}, len(v.Levels))
	for k := range len(values) - v.unseen {
		values[k] = float64(k + 1)
	}
	return v.spread(values)
}

// asNumeric gives a factor's codes, and the numbers that a text spells, as in R.
func asNumeric(a *arguments) (Vector, error) {
	arg := a.named["x"]
	v, err := a.Value(arg)
	switch {
	case err != nil:
	case v.declared:
		v.Numbers = v.levelNumbers()
	case v.IsFactor() && !v.isLogical():
		values := make([]float64, len(v.Levels))
		for k, level := range v.Levels {
			if values[k], err = strconv.ParseFloat(level, 64); err != nil {
				return v, a.fail(arg, "%s holds text such as %q; to number its levels in your order, write %s(factor(%[1]s, levels = c(...)))", arg, level, a.call.Text)
			}
		}
		v.Numbers = v.spread(values)
	default:
		v.Numbers, err = a.numbers(arg, v)
	}
	if a.call.Text == "as.integer" {
		for row, value := range v.Numbers {
			v.Numbers[row] = math.Trunc(value)
		}
	}
	return Vector{Numbers: v.Numbers}, err
}
