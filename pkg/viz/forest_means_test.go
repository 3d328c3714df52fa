package viz

import (
	"math"
	"strconv"
	"testing"

	"github.com/postsel-go/postsel/data"
	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

// schoolTypes returns three means, and then their three contrasts.
func schoolTypes(t *testing.T, response, family string) *postsel.Result {
	t.Helper()
	pupils, err := data.Awards()
	if err != nil {
		t.Fatal(err)
	}
	model, err := lmm.New(pupils, response+" ~ school_type + (1 | school)", lmm.Options{Family: family})
	if err != nil {
		t.Fatal(err)
	}
	result, err := postsel.Analysis{
		Model: model, Rule: selection.Backward{Keep: model.Terms()},
		Targets: []postsel.Target{postsel.Means{Of: "school_type"}, postsel.Contrasts{Of: "school_type"}},
	}.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestMeansShareAScaleWithoutZero(t *testing.T) {
	f := Forest(schoolTypes(t, "earlier_score", ""))
	for i, p := range f.panels {
		first, isMean := f.panels[i/3*3].x, i < 3
		if p.x.min != first.min || p.x.max != first.max || (p.x.min > 0) != isMean {
			t.Errorf("%s has the range %g to %g", p.name, p.x.min, p.x.max)
		}
		if hasP := len(p.remarks[0].cells) == 4; hasP == isMean {
			t.Errorf("%s has the numbers %q", p.name, p.remarks[0].cells)
		}
	}
	expectWritten(t, f, "Mean and interval", "Estimate and interval")
}

func TestBinaryMeansAreProbabilities(t *testing.T) {
	result := schoolTypes(t, "bagrut", "binomial")
	logOdds := result.Intervals[0].Upper
	f := Forest(result)
	upper, err := strconv.ParseFloat(f.panels[0].remarks[1].cells[2], 64)
	if want := 1 / (1 + math.Exp(-logOdds)); err != nil || testenv.Differs(upper, want, 1e-3) {
		t.Errorf("the upper limit is drawn as %g (%v), want %g", upper, err, want)
	}
	if f.panels[0].x.ratios || !f.panels[3].x.ratios || result.Intervals[0].Upper != logOdds {
		t.Error("only the contrasts are ratios, and the result must stay as it was")
	}
	expectWritten(t, f, "Probability and interval", "Odds ratio and interval")
}
