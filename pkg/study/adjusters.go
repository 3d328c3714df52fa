package study

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

func init() { papers = append(papers, func() []Study { return []Study{adjusters()} }) }

// visits is the number of rows in a cluster of an armTrial.
const visits = 5

// armTrial compares two arms of clusters. The residual variance is one.
type armTrial struct {
	clusters int
	// intercepts and slopes are the standard deviations of the clusters' effects.
	intercepts, slopes float64
	// longitudinal makes the target the difference in the slopes in time, not in the means.
	longitudinal bool
	rule         selection.Rule
}

func adjusters() Study {
	s := Study{Name: "adjusters", Title: "A treatment contrast after screening, change in estimate and pruning", Reps: 1000, Notes: []string{
		"Two arms have equal numbers of clusters of 5, and differ by 1. The residual variance is 1. Of four covariates, x1 and x2 are constant within " +
			"clusters and differ between the arms by one standard deviation. x1 has the coefficient 0.5, x3 has 0.25, and the others none. The arm is always kept.",
		"The clusters' intercepts have the standard deviation 0.7, or 0.3 where the rule may prune them. In the settings with a slope, time runs from −2 to 2, " +
			"the clusters' slopes have the standard deviation 0.25, and the contrast is the difference in the arms' slopes, which is 0.25.",
		"Coverage is of the contrast in the selected model. Screening and pruning are followed by backward elimination.",
	}}
	add := func(name string, trial armTrial) {
		s.Settings = append(s.Settings, Setting{fmt.Sprint(name, "-", trial.clusters), trial.repeat})
	}
	arm, slopes := []string{"arm"}, []string{"arm:time"}
	then := func(first selection.Rule, keep []string) selection.Rule {
		return selection.Stages{First: first, Then: selection.Backward{Keep: keep}}
	}
	for _, clusters := range []int{10, 30} {
		add("screen", armTrial{clusters: clusters, intercepts: 0.7, rule: then(selection.Screen{Keep: arm}, arm)})
		add("change", armTrial{clusters: clusters, intercepts: 0.7, rule: selection.ChangeInEstimate{Treatment: "arm"}})
	}
	add("prune-intercept", armTrial{clusters: 10, intercepts: 0.3, rule: then(selection.PruneRandom{}, arm)})
	add("singular-intercept", armTrial{clusters: 10, intercepts: 0.3, rule: then(selection.PruneRandom{Singular: true}, arm)})
	add("prune-slope", armTrial{16, 0.7, 0.25, true, then(selection.PruneRandom{}, slopes)})
	add("singular-slope", armTrial{16, 0.7, 0.25, true, then(selection.PruneRandom{Singular: true}, slopes)})
	return s
}

func timeOf(row int) float64 { return float64(row%visits - visits/2) }

// draw returns the model with all the candidates, and the response's expectation.
func (a armTrial) draw(random *rand.Rand) (model *lmm.Model, mean []float64, err error) {
	n := a.clusters * visits
	ids, arms, numbers := make([]string, n), make([]string, n), map[string][]float64{}
	for cluster := range a.clusters {
		treated := float64(cluster % 2)
		x1, x2 := treated+random.NormFloat64(), treated+random.NormFloat64()
		intercept, slope := a.intercepts*random.NormFloat64(), a.slopes*random.NormFloat64()
		for row := cluster * visits; row < (cluster+1)*visits; row++ {
			x3, x4, time := random.NormFloat64(), random.NormFloat64(), timeOf(row)
			mean = append(mean, treated*(1+a.slopes*time)+0.5*x1+0.25*x3)
			y := mean[row] + intercept + slope*time + random.NormFloat64()
			ids[row], arms[row] = fmt.Sprint(cluster), []string{"control", "treated"}[cluster%2]
			for name, x := range map[string]float64{"y": y, "time": time, "x1": x1, "x2": x2, "x3": x3, "x4": x4} {
				numbers[name] = append(numbers[name], x)
			}
		}
	}
	columns := []frame.Column{frame.Texts("id", ids), frame.Texts("arm", arms)}
	for _, name := range []string{"y", "time", "x1", "x2", "x3", "x4"} {
		columns = append(columns, frame.Numbers(name, numbers[name]))
	}
	data, err := frame.New(columns...)
	if err != nil {
		return nil, nil, err
	}
	formula := "y ~ arm + x1 + x2 + x3 + x4 + (1 | id)"
	if a.longitudinal {
		formula = "y ~ arm * time + x1 + x2 + x3 + x4 + (time | id)"
	}
	model, err = lmm.New(data, formula, lmm.Options{})
	return model, mean, err
}

// truth returns the contrast that a submodel on whole clusters estimates, by generalised least squares at the true variances.
func (a armTrial) truth(model *lmm.Model, mean []float64) (float64, error) {
	root := make([]float64, visits*visits)
	for i := range visits {
		for j := range i + 1 {
			root[i*visits+j] = a.intercepts*a.intercepts + a.slopes*a.slopes*timeOf(i)*timeOf(j)
		}
		root[i*visits+i]++
	}
	dense.Cholesky(root, visits, 0)
	whiten := func(x []float64) []float64 {
		for cluster := range slices.Chunk(x, visits) {
			dense.Forward(root, visits, cluster)
		}
		return x
	}
	x, names, err := model.Matrix()
	if err != nil {
		return 0, err
	}
	for j := range names {
		x.SetCol(j, whiten(mat.Col(nil, j, x)))
	}
	var own []float64
	for _, row := range model.Rows() {
		own = append(own, mean[row])
	}
	var beta mat.VecDense
	if err := beta.SolveVec(x, mat.NewVecDense(len(own), whiten(own))); err != nil {
		return 0, err
	}
	if a.longitudinal {
		return beta.AtVec(slices.Index(names, "armtreated:time")), nil
	}
	return beta.AtVec(slices.Index(names, "armtreated")), nil
}

func (a armTrial) repeat(ctx context.Context, t *Trial) error {
	model, mean, err := a.draw(t.Rand)
	if err != nil {
		return err
	}
	target := postsel.Contrasts{Of: "arm", Control: "control"}
	if a.longitudinal {
		target.Slope = "time"
	}
	methods := []postsel.Method{postsel.Naive{}, postsel.Conditional{}, postsel.Carve{Seed: t.Seed}, postsel.Simultaneous{Draws: 2000, Seed: t.Seed}}
	if a.clusters > 10 { // five clusters cannot bear three covariates that are constant within them
		methods = append(methods, postsel.Split{Seed: t.Seed})
	}
	for _, method := range methods {
		result, err := postsel.Analysis{Model: model, Rule: a.rule, Method: method, Targets: []postsel.Target{target}, Workers: 1}.Run(ctx)
		tally := t.For(method.String(), "")
		if tally.Fail(err) {
			continue
		}
		truth, err := a.truth(result.Fit.Model(), mean)
		if err != nil {
			return err
		}
		tally.Interval(result.Intervals[0].Lower, result.Intervals[0].Upper, truth)
	}
	return nil
}
