package prose

import (
	"fmt"

	"github.com/postsel-go/postsel/internal/model/linear"
)

var lawlessSinghal = Work{Authors: "Lawless and Singhal", Year: 1978, Title: "Efficient screening of nonnormal regression models", Venue: "Biometrics"}

// approximated states a model whose submodels are judged from its estimate and covariance.
func (w *Writer) approximated(m *linear.Model, the string) {
	if d := m.Design(); m.OnlyEstimates() {
		w.Say("%s model had the terms %s.", the, m.Formula())
		if !m.Known() {
			w.Say("Its covariance had %d residual degrees of freedom.", m.Observations()-m.Width(m.Terms()))
		}
	} else {
		kind, how := "generalised linear", ""
		if len(d.Random) > 0 {
			kind, how = kind+" mixed", " with Laplace's approximation"
			if d.Options.Quadrature > 1 {
				how = fmt.Sprintf(" with %d adaptive quadrature points", d.Options.Quadrature)
			}
		}
		w.Say("%s %s model was %s, with a %s response and the %s link, fitted by maximum likelihood%s.",
			the, kind, m.Formula(), d.Family.Name(), d.Family.Link(), how)
		if d.Options.Weights != "" {
			w.Say("Observations were weighted by %s.", d.Options.Weights)
		}
	}
}
