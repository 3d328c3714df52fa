package design

import (
	"slices"

	"github.com/postsel-go/postsel/internal/model/formula"
)

// Reduction is a random structure that is one step simpler than a design's.
type Reduction struct {
	// Name says what was removed: "(1 | g)", or "x in (x | g)".
	Name string
	// Random holds the random terms that are left.
	Random []formula.Random

	whole *formula.Formula
}

// Formula writes the reduced model with the named fixed terms.
func (r Reduction) Formula(fixed []string) string {
	reduced := *r.whole
	reduced.Random = r.Random
	return reduced.With(fixed)
}

// Reductions lists the simpler random structures, in the formula's order. A term
// with slopes loses each slope that no interaction in it relies on, and a term
// with one effect is removed (Kuznetsova, Brockhoff and Christensen, "lmerTest
// package: tests in linear mixed effects models"). Each is nested in the design.
func (d *Design) Reductions() (all []Reduction) {
	f := d.Formula
	for at, r := range f.Random {
		add := func(name string, rest formula.Part) {
			random := slices.Clone(f.Random)
			random[at].Effects = rest
			random[at].Independent = r.Independent && len(rest.Terms) > 0
			left := f.RandomName(random[at])
			repeated := slices.ContainsFunc(f.Random, func(other formula.Random) bool { return f.RandomName(other) == left })
			if repeated || !rest.Intercept && len(rest.Terms) == 0 {
				random = slices.Delete(random, at, at+1)
			}
			all = append(all, Reduction{name, random, f})
		}
		terms := r.Effects.Terms
		// Without its intercept, a term would give a factor one more column.
		if r.Effects.Intercept && (len(terms) == 0 || r.Independent && !d.hasFactor(slices.Concat(terms...))) {
			add(f.RandomName(formula.Random{Effects: formula.Part{Intercept: true}, Group: r.Group}), formula.Part{Terms: terms})
		}
		for i, t := range terms {
			rest := formula.Part{Intercept: r.Effects.Intercept, Terms: slices.Delete(slices.Clone(terms), i, i+1)}
			// The levels of a lone factor sum to an intercept, which stays.
			if len(terms) == 1 && !r.Independent && !slices.ContainsFunc(t, func(v int) bool { return d.levels[v] == nil }) {
				rest.Intercept = true
			}
			if r.Independent && !d.hasFactor(slices.Concat(terms...)) {
				add(f.Name(t)+" in "+f.RandomName(formula.Random{Effects: formula.Part{Terms: terms[i : i+1]}, Group: r.Group}), rest)
			} else if !slices.ContainsFunc(rest.Terms, t.Within) {
				add(f.Name(t)+" in "+f.RandomName(r), rest)
			}
		}
	}
	return all
}

func (d *Design) hasFactor(variables []int) bool {
	return slices.ContainsFunc(variables, func(v int) bool { return d.levels[v] != nil })
}
