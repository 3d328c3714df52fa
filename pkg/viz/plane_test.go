package viz

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel-go/postsel/data"
	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
)

func analysed(t *testing.T, load func() (*frame.Frame, error), formula string, options lmm.Options, method postsel.Method) *postsel.Result {
	t.Helper()
	table, err := load()
	if err != nil {
		t.Fatal(err)
	}
	model, err := lmm.New(table, formula, options)
	if err != nil {
		t.Fatal(err)
	}
	result, err := postsel.Analysis{Model: model, Method: method}.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return result
}

const schoolsFormula = "lang_post ~ iq_verbal + mixed_grades + (1 | school)"

func TestTheDrawnTailIsHalfThePValue(t *testing.T) {
	for _, result := range []*postsel.Result{
		analysed(t, data.Clouds, "rainfall ~ seeding * sne + time", lmm.Options{}, nil),
		analysed(t, data.BDF, schoolsFormula, lmm.Options{}, nil),
	} {
		if len(result.Intervals) == 0 {
			t.Fatal("nothing was selected")
		}
		for _, row := range result.Intervals {
			plane := planeOf(result, row)
			law, observed := plane.nullLaw(), row.Estimate/plane.se()
			if got := math.Ln2 + law.logMassOf(law.tail(observed)...) - law.logMass; testenv.Differs(got, math.Log(row.P), 1e-3) {
				t.Errorf("%s: twice the tail is %g, and the p-value %g", row.Term, math.Exp(got), row.P)
			}
			if x, y := plane.point(0, observed); testenv.Differs(x/row.Estimate, 1, 1e-9) || testenv.Differs(y/plane.se(), 1, 1e-9) {
				t.Errorf("%s: the ellipse misses the data, at (%g, %g)", row.Term, x, y)
			}
			expectWritten(t, Truncation(result, row.Term), "Standard error", "t statistic", "dotted ellipse")
		}
	}
}

// With one candidate the rule is a t test, whose region is a wedge.
func TestTheRegionOfOneTestEndsAtItsCriticalValue(t *testing.T) {
	result := analysed(t, data.Clouds, "rainfall ~ time", lmm.Options{}, nil)
	critical := distuv.StudentsT{Sigma: 1, Nu: 22}.Quantile(0.975)
	set := planeOf(result, result.Intervals[0]).nullLaw().set
	if len(set) != 2 || testenv.Differs(set[0].To, -critical, 0.01) || testenv.Differs(set[1].From, critical, 0.01) {
		t.Errorf("the set is %v, want all beyond %g", set, critical)
	}
	plugIn := analysed(t, data.Clouds, "rainfall ~ time", lmm.Options{}, postsel.Conditional{PlugIn: true})
	if texts := writtenIn(t, Truncation(plugIn, "time")); slices.Contains(texts, "Standard error") || !slices.Contains(texts, "truncation set") {
		t.Errorf("with a known standard error the figure says %q", texts)
	}
}

func TestForestShowsTheAdjustedEstimate(t *testing.T) {
	row := madeUpRow("x", 2.5, 1)
	row.AdjustedEstimate = 1.25
	f := Forest(madeUpResult(row))
	expectWritten(t, f, "2.50", "1.25", "adjusted for the selection: conditional.")
	zero := shapesOf(t, f, func(s shape) bool { return s.color == ink && s.width == 0.9 })[0].outlines[0].points[0].X
	mark := shapesOf(t, f, func(s shape) bool { return s.color == grey && s.width == 1 })[0].outlines[0].points[0].X
	circles := shapesOf(t, f, func(s shape) bool { return s.color == blue && s.radius > 0 })
	if got := float64((circles[len(circles)-1].at.X - zero) / (mark - zero)); testenv.Differs(got, 0.5, 1e-6) {
		t.Errorf("the symbol is at %g of the estimate", got)
	}
}

func TestForestShowsOddsRatiosOnALogScale(t *testing.T) {
	result := analysed(t, data.BDF, "I(lang_post > 40) ~ minority + (1 | school)", lmm.Options{Family: "binomial"}, postsel.Naive{})
	f := Forest(result)
	texts := writtenIn(t, f)
	want := strconv.FormatFloat(math.Exp(result.Intervals[0].Estimate), 'g', 3, 64)
	if !slices.Contains(texts, "1") || !slices.Contains(texts, want) || !strings.Contains(strings.Join(texts, " "), "Odds ratio and interval, log scale") {
		t.Errorf("want an odds ratio of %s in %q", want, texts)
	}
	if x := f.With(Options{XMin: 0.1, XMax: 10}).panels[0].x; testenv.Differs(x.min, -x.max, 1e-12) || f.With(Options{XMin: -1, XMax: 1}).Err() == nil {
		t.Errorf("the range 0.1 to 10 became %g to %g, or a negative one was accepted", x.min, x.max)
	}
}
