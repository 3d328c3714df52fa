package selection_test

import (
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/selection"
)

// The response is straight in a, so its smooth often shrinks to a line, and its
// random slope to nothing.
func TestATieGoesToTheSimplerModel(t *testing.T) {
	const simple = "y ~ s(x) + a + (1 | g)"
	for _, rich := range []string{"y ~ s(x) + s(a) + (1 | g)", "y ~ s(x) + a + (a || g)"} {
		best, ties := selection.Best{Models: selection.Formulas{rich, simple}}, 0
		final := tournamentOf(selection.Best{Models: selection.Formulas{rich}}, selection.Best{Models: selection.Formulas{simple}})
		for seed := range 20 {
			_, model := gappedModel(t, seed, 0)
			rows := rankingOf(t, best, model).Rows
			gap := rows[1].Score.Value - rows[0].Score.Value
			if testenv.Differs(rows[0].Score.DF, rows[1].Score.DF, 1e-3) {
				continue
			}
			ties++
			if winner := sure(final.Select(t.Context(), model))(t).Model; rows[0].Model.Formula() != simple || winner.Formula() != simple || rows[1].Delta < 0 {
				t.Errorf("seed %d: with a gap of %g, Best chose %s and the tournament %s", seed, gap, rows[0].Model.Formula(), winner.Formula())
			}
		}
		if ties < 5 {
			t.Errorf("%s tied only %d times", rich, ties)
		}
	}
}
