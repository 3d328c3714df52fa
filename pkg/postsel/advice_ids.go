package postsel

import (
	"regexp"
	"slices"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/report/note"
)

var idRepeats = note.Declare(note.Kind{
	Name: "id-repeats", Validity: true,
	Meaning: "The formula has no random term, and a column that looks like an id has the same value in several rows.",
	Remedy:  "If those rows belong together, add a term such as `(1 | id)`. Without it the intervals can be far too short.",
})

// idName matches the usual names of a unit that is measured several times.
var idName = regexp.MustCompile(`[a-z]I[dD]$|(?i:^(new|p|s|pt|pat|subj)?id$|^id[^a-z]|[^a-z]id$|` +
	`^(subj|subject|patient|participant|person|individual|animal|cluster|school|class|site|cent(re|er)|clinic|hospital|practice|village|` +
	`household|family|litter|plot|block|batch|pair|firm|country)[^a-z]?(id|no|nr|num|number|code)?$)`)

// noteRepeatedID warns of a model without random terms whose rows seem to come
// in groups: by a column that is named like an id, or that holds many texts.
func (a *Advice) noteRepeatedID(d *design.Design) {
	// With fewer values, a column of text is more likely a treatment or a category.
	const fewestIDs = 10
	if len(d.Random) > 0 {
		return
	}
	sources := d.Sources()
	for _, byName := range []bool{true, false} {
		for _, name := range d.Data.Names() {
			column, err := d.Data.Column(name)
			// A fixed factor gives each group its own mean, and so allows for the groups too.
			isFixedFactor := slices.ContainsFunc(sources, func(s design.Source) bool { return s.Name == name && s.Categories })
			if err != nil || byName != idName.MatchString(name) || !byName && column.IsNumeric() {
				continue
			}
			_, codes := column.Levels()
			values, rows := map[int]bool{}, 0
			for _, row := range d.Rows {
				if codes[row] >= 0 {
					values[codes[row]], rows = true, rows+1
				}
			}
			switch repeats := len(values) > 1 && len(values) < rows; {
			case isFixedFactor && byName:
				return
			case repeats && !isFixedFactor && (byName || len(values) >= fewestIDs && 2*len(values) <= rows):
				a.notes = append(a.notes, idRepeats.New("The column %s looks like an id, and has %d values in %d rows. The formula has no random term, "+
					"so it takes the rows as independent. If they are not, the intervals can be far too short.", name, len(values), rows).
					Suggest("If rows with the same value belong together, add + (1 | "+formula.Quote(name)+") to the formula."))
				return
			}
		}
	}
}
