package means

import (
	"math"

	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/model/linear"
)

// Scale is what a model's means are measured in.
type Scale struct {
	// Sentence states it.
	Sentence string
	// Back turns a mean into the response's units, which Mean names. It is nil if there is no need, or no way.
	Back func(float64) float64
	Mean string
	// Ratio names the exponential of a contrast, or is empty if that has no meaning.
	Ratio string
}

// ScaleOf returns the scale of a table's rows.
func ScaleOf(model *linear.Model, t *Table) Scale {
	family, response := model.Exact().Design().Family, model.Design().Formula.Response
	s := Scale{Sentence: "On the scale of " + response.String() + "."}
	if model.Exact().Generalised() {
		s = Scale{Sentence: "On the " + family.Link() + " scale.", Back: family.Mean, Mean: "mean count", Ratio: family.Ratio()}
		if family.Binomial() {
			s.Mean = "probability"
		}
		if len(model.Exact().Design().Random) > 0 {
			s.Sentence = "On the " + family.Link() + " scale, for a group whose random effects are zero."
		}
	} else if response.Kind == formula.Call && response.Text == "log" && len(response.Args) == 1 {
		s.Back, s.Mean, s.Ratio = math.Exp, "geometric mean", "ratio"
	}
	if t.Slope != "" {
		return Scale{Sentence: s.Sentence}
	}
	return s
}
