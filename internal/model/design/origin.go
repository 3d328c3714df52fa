package design

import (
	"fmt"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/internal/table/cell"
	"github.com/postsel-go/postsel/internal/table/tabular"
	"github.com/postsel-go/postsel/pkg/frame"
)

var (
	codeUsed = note.Declare(note.Kind{
		Name: "missing-code-used", Validity: true,
		Meaning: "The model uses a value such as −999 or 99 that lies far from the rest of its column.",
		Remedy:  "If it stands for a missing value, name it in `Missing`, as `age=99`. If it is real, nothing.",
	})
	idsAsWritten = note.Declare(note.Kind{
		Name:    "ids-as-written",
		Meaning: "Two ids such as 1.1 and 1.10 are equal as numbers, and count as different because they are written differently.",
		Remedy:  "If they are the same, declare the column `Numeric`.",
	})
	quotedNumbers = note.Declare(note.Kind{
		Name:    "quoted-numbers",
		Meaning: "The file marks a column of digits as text, as R writes a factor, but the model takes it as a number.",
		Remedy:  "Write `factor(x)`, or declare the column `Text`. If it is a quantity, declare it `Numeric`.",
	})
	serialDates = note.Declare(note.Kind{
		Name:    "serial-dates",
		Meaning: "A column of five-digit numbers may be dates that lost their format in a spreadsheet.",
		Remedy:  "Nothing for a slope, which is per day. To count from 1970 as dates do, give the cells a date format.",
	})
	slopePerDay = note.Declare(note.Kind{
		Name:    "slope-per-day",
		Meaning: "A date with a time of day counts in days. R's POSIXct counts in seconds.",
		Remedy:  "Nothing, or rescale it, as in `I(24 * when)` for hours.",
	})
)

// settleGroups makes plain text of a grouping column that holds ids such as 7
// and 7b, so that whatever reads the model's data can use it.
func (d *Design) settleGroups(v *Values) (err error) {
	for _, r := range d.Formula.Random {
		for _, index := range r.Group {
			e := d.Formula.Variables[index]
			if e.Kind != formula.Name {
				continue
			}
			if _, doubt := d.Data.Column(e.Text); doubt != nil { // resolving the name has ruled out any other doubt
				if d.Data, err = d.Data.Relevel(e.Text); err != nil {
					return err
				}
			}
		}
	}
	v.data = d.Data
	return nil
}

// use says how a formula takes a column.
type use struct {
	name *formula.Expr
	// asNumber is true if its values are computed with, asLevels if they are only
	// compared, and alone if it is a numeric variable of a term as it stands.
	asNumber, asLevels, alone bool
}

func (d *Design) uses() (uses []use) {
	places := map[string]int{}
	var walk func(e *formula.Expr, asLevels, alone bool)
	walk = func(e *formula.Expr, asLevels, alone bool) {
		if e.Kind == formula.Name {
			if _, seen := places[e.Text]; !seen {
				places[e.Text], uses = len(uses), append(uses, use{name: e})
			}
			u := &uses[places[e.Text]]
			u.asNumber, u.asLevels, u.alone = u.asNumber || !asLevels, u.asLevels || asLevels, u.alone || alone
		}
		makesFactor := e.Kind == formula.Call && slices.Contains([]string{"factor", "as.factor", "ordered", "as.ordered", "relevel", "interaction", "as.character"}, e.Text)
		for _, arg := range e.Args {
			walk(arg, makesFactor, false)
		}
	}
	for _, e := range append([]*formula.Expr{d.Formula.Response}, d.Formula.Offsets...) {
		walk(e, false, false)
	}
	terms := d.Formula.Fixed.Terms
	for _, r := range d.Formula.Random {
		terms = slices.Concat(terms, r.Effects.Terms)
		for _, index := range r.Group {
			walk(d.Formula.Variables[index], true, false)
		}
	}
	for _, index := range slices.Concat(terms...) {
		walk(d.Formula.Variables[index], false, true)
	}
	for _, name := range []string{d.Options.Weights, d.Options.KnownVariances, d.Options.VarianceBy} {
		if name != "" {
			walk(&formula.Expr{Kind: formula.Name, Text: name}, name == d.Options.VarianceBy, false)
		}
	}
	return uses
}

// noteOrigins says where the way that the file wrote a column bears on how the model takes it.
func (d *Design) noteOrigins(*Values) error {
	for _, u := range d.uses() {
		column, err := frames.IDs(d.Data, u.name.Text)
		if err != nil {
			return err
		}
		name, origin := column.Name(), frames.Origin(column)
		asNumbers := fmt.Sprintf("ReadOptions{Numeric: []string{%q}}", name)
		if origin.Suspects != nil {
			d.noteCodes(column, origin.Suspects, origin.Dates)
		}
		if origin.Twins != nil && u.asLevels {
			d.Notes = append(d.Notes, idsAsWritten.New("In %s, %s and %s are equal as numbers, but count as different because they are written differently.",
				u.name, origin.Twins[0], origin.Twins[1]).
				Advise("If they are the same, read the file with "+asNumbers+".", "If they are the same, give --numeric "+name+"."))
		}
		if origin.Quoted && u.alone {
			advice := fmt.Sprintf("For a factor, write factor(%s). If it is a quantity, ", u.name)
			d.Notes = append(d.Notes, quotedNumbers.New("%s is taken as a number, though the file has its digits quoted or stored as text, as a factor's are.", u.name).
				Advise(advice+"say so with "+asNumbers+".", advice+"say so with --numeric "+name+"."))
		}
		if first := column.Float(d.Rows[0]); origin.Serial && u.alone {
			d.Notes = append(d.Notes, serialDates.New("%s may be dates that a spreadsheet wrote as numbers: %v would be %s. If so, its slope is per day, "+
				"and the intercept is for the year 1900, not 1970.", u.name, first, cell.AppendDate(nil, first-tabular.SerialEpoch)))
		}
		if origin.Dates && u.asNumber && slices.ContainsFunc(d.Rows, func(row int) bool { return column.Float(row) != math.Floor(column.Float(row)) }) {
			d.Notes = append(d.Notes, slopePerDay.New("%s has times of day, and counts in days, so its slope is per day. R's is per second.", u.name))
		}
	}
	return nil
}

// noteCodes counts the model's rows that hold a suspected code. That replaces the reader's note on the whole file.
func (d *Design) noteCodes(column frame.Column, suspects []float64, dates bool) {
	d.Notes = slices.DeleteFunc(d.Notes, func(n note.Note) bool { return n.Kind == tabular.CodesSuspected.Name })
	counts, low, high := make([]int, len(suspects)), math.Inf(1), math.Inf(-1)
	for _, row := range d.Rows {
		if x := column.Float(row); slices.Contains(suspects, x) {
			counts[slices.Index(suspects, x)]++
		} else if !math.IsNaN(x) {
			low, high = min(low, x), max(high, x)
		}
	}
	var found, entries []string
	for k, count := range counts {
		if code := tabular.WriteCode(suspects[k], dates); count > 0 {
			found, entries = append(found, code+" in "+render.Count(count, "row")), append(entries, column.Name()+"="+code)
		}
	}
	if len(found) > 0 && low <= high {
		others := fmt.Sprintf("%.4g to %.4g", low, high)
		if dates {
			others = fmt.Sprintf("%s to %s", cell.AppendDate(nil, low), cell.AppendDate(nil, high))
		}
		d.Notes = append(d.Notes, tabular.AdviseMissing(codeUsed.New("%s is %s, while its other values run from %s. "+
			"That was used as data, but may be a code for a missing value.", formula.Quote(column.Name()), suggest.List(found), others), entries))
	}
}
