package sae

import (
	"fmt"

	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/frame"
)

// link finds the sampled units in the census. Where units are predicted one by
// one, no other response is known.
func (s *survey) link() error {
	sampled := map[string]int{}
	var ids frame.Column
	if s.ID != "" {
		own, err := frames.IDs(s.design.Data, s.ID)
		if err != nil {
			return fmt.Errorf("the sample must identify its units as the census does: %w", err)
		}
		if ids, err = s.ids(s.Census, s.ID); err != nil {
			return fmt.Errorf("it must identify the units as the sample does: %w", err)
		}
		for i, row := range s.design.Rows {
			if _, seen := sampled[own.Text(row)]; seen || own.Missing(row) {
				return fmt.Errorf("%s is %q in row %d of the sample, which is empty or a duplicate; give each unit its own", s.ID, own.Text(row), row+1)
			}
			sampled[own.Text(row)] = i
		}
	}
	found, codes := make([]bool, len(s.y)), s.design.Random[0].Codes
	var rows, linked, units float64
	for i := range s.areas[:s.covered] {
		a := &s.areas[i]
		var rest, taken []int
		for k := 0; k < len(a.units) && s.ID != ""; k++ {
			switch row, ok := sampled[ids.Text(a.units[k])]; {
			case !ok:
				rest = append(rest, a.units[k])
			case found[row] || codes[row] != a.level:
				return fmt.Errorf("%s is %q in row %d, which is a duplicate, or in another area than in the sample; give each unit its own",
					s.ID, ids.Text(a.units[k]), a.units[k]+1)
			default:
				a.linked, taken, found[row] = append(a.linked, row), append(taken, a.units[k]), true
			}
		}
		if taken != nil {
			a.units, a.linkedWeights = rest, s.census.weights(taken)
		}
		a.known = float64(len(taken))
		rows, linked, units = rows+float64(len(a.rows)), linked+a.known, units+a.size
	}
	switch {
	case s.ID != "" && linked == 0:
		return fmt.Errorf("no %s in it is also in the sample; write them the same way in both tables, or leave the option out", s.ID)
	case s.ID != "" && linked < rows:
		s.note(unitsNotLinked.New("The census lacks the %s of %s, which count in the fit alone.", s.ID, render.Count(int(rows-linked), "sampled unit")))
	case s.ID == "" && rows > units/10:
		const advice = "If it holds the sampled units, name the column that identifies them in both tables (%s)."
		s.note(unitsNotLinked.New("The sample is %.0f%% of the size of the census, all of whose units are predicted.", 100*rows/units).
			Advise(fmt.Sprintf(advice, "ID"), fmt.Sprintf(advice, "--id")))
	}
	return nil
}
