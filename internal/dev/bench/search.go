//go:build unix

package main

import (
	"fmt"

	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

// search times the conditional method where its refits are slowest: after cAIC, with
// several random effects. The unit is lme4's fit of the same full model.
func (b *bench) search() error {
	for _, job := range []struct{ library, data, formula string }{
		{"lmerTest", "ham", "Informed.liking ~ factor(Product) * factor(Information) + (1 | Consumer) + (1 | Product:Consumer) + (1 | Information:Consumer)"},
		{"lmerTest", "carrots", "Preference ~ sens1 + sens2 + factor(Homesize) + factor(Age) + (1 + sens1 + sens2 | Consumer) + (1 | Product)"},
		{"nlme", "Dialyzer", "rate ~ factor(QB) * (pressure + I(pressure^2)) + I(pressure^3) + I(pressure^4) + (pressure + I(pressure^2) | Subject)"},
		{"mlmRev", "ScotsSec", "attain ~ verbal * sex + social + (1 | primary) + (1 | second)"},
	} {
		file, err := b.fromR(job.library, job.data)
		if err != nil {
			return fmt.Errorf("getting %s from R: %w", job.data, err)
		}
		theirs, _, err := b.inR("fit", file, job.formula)
		if err != nil {
			return err
		}
		table, err := frame.Read(file)
		if err != nil {
			return err
		}
		took, err := b.analyseBy(postsel.Analysis{Rule: selection.Best{}}, table, job.formula)
		if err != nil {
			return fmt.Errorf("%s: %w", job.data, err)
		}
		b.add("cAIC and conditional intervals, "+job.data, took, theirs, fmt.Sprintf("%.3g of its lme4 fits", float64(took)/float64(theirs)), "30 fits")
	}
	return nil
}
