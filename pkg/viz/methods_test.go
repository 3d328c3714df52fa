package viz

import (
	"image/color"
	"math"
	"slices"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

func TestAMethodHasOneColourInAnyCompany(t *testing.T) {
	var results []*postsel.Result
	for _, method := range []postsel.Method{postsel.Carve{}, postsel.Split{}, postsel.Naive{}, postsel.PostCAIC{}, postsel.UniformLasso{}, postsel.Conditional{}} {
		r := madeUpResult(madeUpRow("x", 3, 1))
		r.Method, results = method.String(), append(results, r)
	}
	colours, owners := map[string]color.NRGBA{}, map[color.NRGBA]string{}
	for from := range results {
		for _, k := range Forest(results[from:]...).keys {
			if before, seen := colours[k.name]; seen && before != k.pen.color || owners[k.pen.color] != "" && owners[k.pen.color] != k.name {
				t.Errorf("%s changes its colour, or has that of %s", k.name, owners[k.pen.color])
			}
			colours[k.name], owners[k.pen.color] = k.pen.color, k.name
		}
	}
	pens := methodPens([]string{"mine", "conditional", "conditional, true variances", "yours"})
	if pens[1].color != pens[2].color || pens[1].symbol == pens[2].symbol || slices.Equal(pens[1].dash, pens[2].dash) {
		t.Errorf("two forms of one method: %v", pens[1:3])
	}
	if mine, yours := pens[0].color, pens[3].color; mine == yours || slices.Contains([]color.NRGBA{blue, vermilion}, mine) || yours == vermilion {
		t.Errorf("users' own methods: %v and %v", mine, yours)
	}
}

func TestLevelsOfAFactorShareAScale(t *testing.T) {
	data, err := frame.Read(testenv.Reference(t, "inputs/features.csv"))
	if err != nil {
		t.Fatal(err)
	}
	model, err := lmm.New(data, "y ~ f + x + (1 | g)", lmm.Options{})
	if err != nil {
		t.Fatal(err)
	}
	result, err := postsel.Analysis{Model: model, Rule: selection.Backward{Keep: model.Terms()}}.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	f := Forest(result)
	if a, b, x := f.panels[0].x, f.panels[1].x, f.panels[2].x; a.min != b.min || a.max != b.max || a.max == x.max {
		t.Errorf("the scales end at %g, %g and %g", a.max, b.max, x.max)
	}
	expectWritten(t, f, "which its levels share")
}

func TestRatioTicksAreRoundAndApart(t *testing.T) {
	for _, reach := range []float64{1.001, 1.2, 1.5, 3, 20, 1e3, 1e12} {
		a := axis{min: -math.Log(reach), max: math.Log(reach), fixed: true, ratios: true}
		ticks := a.ticks(200, 34)
		hasOne := false
		for i, tick := range ticks {
			hasOne = hasOne || !testenv.Differs(tick.Value, 0, 1e-12)
			if i > 0 && (tick.Value-ticks[i-1].Value)/(a.max-a.min)*200 < 25 {
				t.Errorf("up to %g, %s and %s touch", reach, ticks[i-1].Label, tick.Label)
			}
		}
		if len(ticks) < 2 || !hasOne {
			t.Errorf("up to %g the ticks are %v", reach, ticks)
		}
	}
}

func TestWhatIsLeftOutHasAKind(t *testing.T) {
	data, err := frame.New(frame.Numbers("x", []float64{1, 2, math.NaN()}))
	if err != nil {
		t.Fatal(err)
	}
	if got := Histogram(data, "x").Warnings(); len(got) != 1 || got[0].Kind != "not-drawn" {
		t.Errorf("got %v", got)
	}
}
