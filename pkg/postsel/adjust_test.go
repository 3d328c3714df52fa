package postsel

import (
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
)

// The values are those of R's p.adjust.
func TestAdjustments(t *testing.T) {
	for adjust, want := range map[Adjustment][]float64{
		"":   {0.04, 0.01, 0.6, 0.03, 0.55},
		Holm: {0.12, 0.05, 1, 0.12, 1},
		BH:   {0.2 / 3, 0.05, 0.6, 0.2 / 3, 0.6},
	} {
		rows := []Interval{{P: 0.04}, {P: 0.01}, {P: 0.6}, {P: 0.03}, {P: 0.55}}
		adjust.apply(&Result{Intervals: rows})
		for i, row := range rows {
			if testenv.Differs(row.PAdjusted, want[i], 1e-12) {
				t.Errorf("%q, row %d: got %g, want %g", adjust, i, row.PAdjusted, want[i])
			}
		}
	}
}
