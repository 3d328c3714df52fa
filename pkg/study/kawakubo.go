package study

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/postsel-go/postsel/internal/sim/nerm"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/sae"
	"github.com/postsel-go/postsel/pkg/selection"
)

func init() { papers = append(papers, func() []Study { return []Study{kawakuboTable1()} }) }

const kawakuboAreas, kawakuboSampled, kawakuboUnsampled = 30, 3, 10

var kawakuboModels = [][]string{{"x1", "x2", "x3"}, {"x1", "x2", "x3", "x4"}, {"x1", "x2", "x3", "x5"}, {"x1", "x2", "x3", "x4", "x5"}}

func kawakuboTable1() Study {
	s := Study{
		Name: "kawakubo-table1", Title: "Kawakubo, Sugasawa and Kubokawa, Table 1: selection under covariate shift", Reps: 1000, Published: map[Key]float64{},
		Notes: []string{
			"The covariates' mean is 4 in the sample, and a in the unsampled units. As in the paper, covariates and coefficients are drawn once, " +
				"so another seed gives another design. The cAIC is Vaida and Blanchard's.",
			"M1 is the true model, with x1, x2 and x3. M2 adds x4, M3 adds x5, and M4 both. The prediction error is the mean over the areas " +
				"of the squared error of the finite-population mean, and the gain is cAIC's error minus CScAIC's on the same data.",
		},
	}
	for _, block := range []struct {
		shift        float64
		cAIC, cscAIC [5]float64
	}{
		{2, [5]float64{0.727, 0.129, 0.125, 0.019, 0.2216}, [5]float64{0.961, 0.028, 0.010, 0.001, 0.2190}},
		{4, [5]float64{0.748, 0.116, 0.116, 0.020, 0.2195}, [5]float64{0.982, 0.012, 0.006, 0.000, 0.2163}},
		{6, [5]float64{0.724, 0.111, 0.143, 0.022, 0.2199}, [5]float64{0.963, 0.016, 0.020, 0.001, 0.2163}},
	} {
		name := fmt.Sprint("a=", block.shift)
		s.Settings = append(s.Settings, Setting{name, func(ctx context.Context, t *Trial) error { return kawakuboRepeat(ctx, t, block.shift) }})
		for j, measure := range []string{"M1", "M2", "M3", "M4", "prediction error"} {
			s.Published[Key{name, "cAIC", "", measure}], s.Published[Key{name, "CScAIC", "", measure}] = block.cAIC[j], block.cscAIC[j]
		}
	}
	return s
}

func kawakuboRepeat(ctx context.Context, t *Trial, shift float64) error {
	const size = kawakuboSampled + kawakuboUnsampled
	design := nerm.Design{Sizes: nerm.Equal(kawakuboAreas, kawakuboSampled), Beta: make([]float64, 5), Mean: 4, Correlation: 0.1, Variance: 1}
	for j := range 3 {
		design.Beta[j] = 1 + t.Fixed.Float64()
	}
	sample := design.Draw(t.Fixed)
	// The unsampled units take their areas' effects from the sample.
	design.Sizes, design.Mean, design.Variance = nerm.Equal(kawakuboAreas, kawakuboUnsampled), shift, 0
	rest := design.Draw(t.Fixed)
	y, effects := sample.Respond(t.Rand)
	unseen, _ := rest.Respond(t.Rand)
	model, err := sample.Model(y)
	if err != nil {
		return err
	}
	areas, truth, means := make([]string, kawakuboAreas), make([]float64, kawakuboAreas), map[string][]float64{}
	for i := range areas {
		areas[i], truth[i] = strconv.Itoa(i), (kawakuboSampled*sample.Average(y, i)+kawakuboUnsampled*(rest.Average(unseen, i)+effects[i]))/size
		in, _ := sample.Means(i)
		out, _ := rest.Means(i)
		for name := range in {
			means[name] = append(means[name], (kawakuboSampled*in[name]+kawakuboUnsampled*out[name])/size)
		}
	}
	columns := []frame.Column{frame.Texts("area", areas), frame.Numbers("size", slices.Repeat([]float64{size}, kawakuboAreas))}
	for _, name := range sample.Names {
		columns = append(columns, frame.Numbers(name, means[name]))
	}
	population, err := frame.New(columns...)
	if err != nil {
		return err
	}
	var loss [2]float64
	for k, criterion := range []selection.Criterion{selection.CAIC{Correction: selection.VaidaBlanchard}, selection.CScAIC{}} {
		result, err := sae.Analysis{
			Model: model, Population: population, Size: "size", Rule: selection.Best{Criterion: criterion}, Method: sae.Naive{}, Workers: 1,
		}.Run(ctx)
		if err != nil {
			return err
		}
		tally := t.For([]string{"cAIC", "CScAIC"}[k], "")
		for j, terms := range kawakuboModels {
			tally.Rate(fmt.Sprint("M", j+1), slices.Equal(result.Selected, terms))
		}
		for i, area := range result.Areas {
			loss[k] += (area.Estimate - truth[i]) * (area.Estimate - truth[i]) / kawakuboAreas
		}
		tally.Mean("prediction error", loss[k])
	}
	t.For("CScAIC", "").Mean("gain", loss[0]-loss[1])
	return nil
}
