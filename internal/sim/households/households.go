// Package households simulates a census and a survey of incomes, after the design
// of Molina and Rao (2010), "Small area estimation of poverty indicators", with
// further covariates to choose among.
package households

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/postsel-go/postsel/pkg/frame"
)

// Design is a nested-error model for log(income + Shift), with the intercept 3 and errors of standard deviation 0.5.
type Design struct {
	// Areas each have so many Units. Their samples take the sizes in Sampled in turn.
	Areas, Units int
	Sampled      []int
	// Beta holds the coefficients of x1, x2 and so on. The odd ones are normal with
	// variance one, of which a fifth lies between areas. The even ones are 0 or 1.
	Beta []float64
	// AreaSD is the standard deviation of the areas' effects.
	AreaSD, Shift float64
}

// Population is a census without its incomes.
type Population struct {
	Design
	// Census has the columns id, area, and the covariates. Its rows go area by area.
	Census *frame.Frame
	// Rows lists the sampled units.
	Rows  []int
	means []float64
}

// Draw makes the covariates.
func (d Design) Draw(random *rand.Rand) (*Population, error) {
	n := d.Areas * d.Units
	p, values := &Population{Design: d, means: make([]float64, n)}, make([]float64, n)
	for unit := range values {
		if values[unit] = float64(unit + 1); unit%d.Units < d.Sampled[unit/d.Units%len(d.Sampled)] {
			p.Rows = append(p.Rows, unit)
		}
	}
	columns := []frame.Column{frame.Numbers("id", values)}
	for unit := range values {
		values[unit] = float64(unit/d.Units + 1)
	}
	columns = append(columns, frame.Numbers("area", values))
	for j, beta := range d.Beta {
		level := 0.0
		for unit := range values {
			if unit%d.Units == 0 {
				level = math.Sqrt(0.2) * random.NormFloat64()
			}
			x := level + math.Sqrt(0.8)*random.NormFloat64()
			if j%2 == 1 {
				x = math.Ceil(max(0, min(1, x-0.25)))
			}
			values[unit], p.means[unit] = x, p.means[unit]+beta*x
		}
		columns = append(columns, frame.Numbers(fmt.Sprint("x", j+1), values))
	}
	var err error
	p.Census, err = frame.New(columns...)
	return p, err
}

// Respond draws every unit's income, and returns the sample with its own.
func (p *Population) Respond(random *rand.Rand) (incomes []float64, sample *frame.Frame, err error) {
	incomes, effect := make([]float64, len(p.means)), 0.0
	for unit, mean := range p.means {
		if unit%p.Units == 0 {
			effect = p.AreaSD * random.NormFloat64()
		}
		incomes[unit] = math.Exp(3+mean+effect+0.5*random.NormFloat64()) - p.Shift
	}
	sampled := make([]float64, len(p.Rows))
	for i, unit := range p.Rows {
		sampled[i] = incomes[unit]
	}
	if sample, err = p.Census.Rows(p.Rows); err == nil {
		sample, err = sample.With(frame.Numbers("income", sampled))
	}
	return incomes, sample, err
}

// Formula has every covariate.
func (d Design) Formula(response string) string {
	terms := make([]string, len(d.Beta))
	for j := range terms {
		terms[j] = fmt.Sprint("x", j+1)
	}
	return response + " ~ " + strings.Join(terms, " + ") + " + (1 | area)"
}
