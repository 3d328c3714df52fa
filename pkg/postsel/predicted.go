package postsel

import (
	"github.com/postsel-go/postsel/internal/model/predict"
	"github.com/postsel-go/postsel/internal/report/expose"
)

// predicted is a list of mixed parameters that package sae states once the
// model is selected. Their variances include any allowance for the estimated ones.
type predicted predict.Parameters

func init() { expose.Register(func(list predict.Parameters) Target { return predicted(list) }) }

func (predicted) String() string { return "the areas' means" }

func (predicted) feature() *feature { return mixedParameters }

func (list predicted) addTo(d *draft) error {
	parameters, err := list(d.fit)
	for _, p := range parameters {
		d.targets = append(d.targets, scalar{name: p.Name, k: p.D, prediction: &prediction{
			estimate: p.Estimate, g1: p.Variance, fixed: p.Fixed, loadings: p.Loadings, complete: true,
		}})
	}
	return err
}
