package design

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/model/formula"
)

// maxEffects bounds the effects of one group, whose covariance has about half its square as parameters.
const maxEffects = 30

// Random is a block of correlated random effects.
type Random struct {
	*Group
	// Name is the group's, made unique as in lme4: g, g.1, g.2.
	Name    string
	Effects []Column
}

// Group is a grouping factor.
type Group struct {
	// Index tells the model's grouping factors apart.
	Index  int
	Factor string
	Levels []string
	Codes  []int

	variables []int
}

func (d *Design) codeRandom(v *Values) error {
	groups, widths := map[string]*Group{}, map[*Group]int{}
	for _, r := range d.Formula.Random {
		name := d.Formula.Name(r.Group)
		if groups[name] == nil {
			levels, codes, err := v.group(r.Group)
			if err != nil {
				return err
			}
			groups[name] = &Group{len(groups), name, levels, codes, r.Group}
		}
		effects, err := d.effects(v, r.Effects)
		if err != nil {
			return err
		}
		g := groups[name]
		size := len(effects)
		if r.Independent {
			size = 1
		}
		widths[g] += len(effects)
		if err := g.check(d.Formula.RandomName(r), widths[g], d.scaleKnown()); err != nil {
			return d.Formula.Point(d.Formula.Variables[r.Group[0]], err)
		}
		for block := range slices.Chunk(effects, size) {
			d.Random = append(d.Random, Random{Group: g, Effects: block})
		}
	}
	d.orderRandom()
	d.noteConfounded()
	notes, err := d.identify(v)
	d.Notes = append(d.Notes, notes...)
	return err
}

// noteConfounded warns of an effect that two blocks give to the same groups of
// rows. The likelihood then depends only on the sum of its two variances.
func (d *Design) noteConfounded() {
	for i, b := range d.Random {
		for _, a := range d.Random[:i] {
			shared := slices.IndexFunc(a.Effects, func(c Column) bool {
				return slices.ContainsFunc(b.Effects, func(other Column) bool { return other.Name == c.Name })
			})
			if shared >= 0 && a.sameRows(b.Group) {
				d.Notes = append(d.Notes, groupsAlike.New("%s and %s group the rows alike, and both have a random %s. "+
					"Only the sum of the two variances is estimated, and its split is arbitrary; keep one of them.",
					a.Name, b.Name, a.Effects[shared].Name))
			}
		}
	}
}

// sameRows reports whether two factors differ only in the names of their levels.
func (g *Group) sameRows(other *Group) bool {
	if len(g.Levels) != len(other.Levels) {
		return false
	}
	partner := slices.Repeat([]int{-1}, len(g.Levels))
	for row, level := range g.Codes {
		if partner[level] >= 0 && partner[level] != other.Codes[row] {
			return false
		}
		partner[level] = other.Codes[row]
	}
	return true
}

func (d *Design) effects(v *Values, p formula.Part) ([]Column, error) {
	terms, err := d.code(v, p)
	var effects []Column
	if p.Intercept {
		effects = append(effects, Intercept)
	}
	for _, t := range terms {
		if t.Smooth != nil {
			return nil, fmt.Errorf("%s cannot be in a random term; add it to the fixed terms", t.Name)
		}
		if len(t.Columns) == 0 {
			return nil, fmt.Errorf("%s has one level only, so it cannot have a random slope; remove it from the random term", t.Name)
		}
		effects = append(effects, t.Columns...)
	}
	return effects, err
}

// ErrOneRowPerGroup is the cause of the error for a grouping factor with as many groups as rows.
var ErrOneRowPerGroup = errors.New("one row per group")

// check refuses a random term whose groups cannot have a variance, or have too many effects.
func (g *Group) check(term string, width int, known bool) error {
	levels, rows := len(g.Levels), len(g.Codes)
	switch {
	case levels == 1:
		return fmt.Errorf("%s has one group only (%q), so there is no variance between groups to estimate; remove %s", g.Factor, g.Levels[0], term)
	case levels == rows && !known:
		return fmt.Errorf("%s has %w, so its variance cannot be told from the residual's; remove %s, or group by another column",
			g.Factor, ErrOneRowPerGroup, term)
	case width > maxEffects:
		return fmt.Errorf("%s gives each group %d random effects, past the limit of %d; for a factor f, write (1 | %s:f)", term, width, maxEffects, g.Factor)
	}
	return nil
}

// orderRandom lists blocks as lme4 does, those with the most levels first, and names them.
func (d *Design) orderRandom() {
	byLevels := func(a, b Random) int { return len(b.Levels) - len(a.Levels) }
	if !slices.IsSortedFunc(d.Random, byLevels) {
		slices.Reverse(d.Random)
		slices.SortStableFunc(d.Random, byLevels)
	}
	seen := map[*Group]int{}
	for i := range d.Random {
		r := &d.Random[i]
		if r.Name = r.Factor; seen[r.Group] > 0 {
			r.Name = fmt.Sprintf("%s.%d", r.Factor, seen[r.Group])
		}
		seen[r.Group]++
	}
}

// group returns the combinations of the variables' levels that occur.
func (v *Values) group(variables []int) (levels []string, codes []int, err error) {
	levels, codes, err = v.factor(v.design.Formula.Variables[variables[0]])
	if err != nil || len(variables) == 1 {
		return levels, codes, err
	}
	innerLevels, inner, err := v.group(variables[1:])
	if err != nil {
		return nil, nil, err
	}
	pairs := make([][2]int, len(codes))
	for i := range pairs {
		pairs[i] = [2]int{codes[i], inner[i]}
	}
	order := func(a, b [2]int) int { return cmp.Or(a[0]-b[0], a[1]-b[1]) }
	distinct := slices.Compact(slices.SortedFunc(slices.Values(pairs), order))
	names := make([]string, len(distinct))
	for i, pair := range distinct {
		// A colon inside a level is escaped, so that two combinations never share a name.
		names[i] = strings.ReplaceAll(levels[pair[0]], ":", `\:`) + ":" + innerLevels[pair[1]]
	}
	for i, pair := range pairs {
		codes[i], _ = slices.BinarySearchFunc(distinct, pair, order)
	}
	return names, codes, nil
}

// Codes returns each row's level of g, or -1 for a group that the model has
// not seen, and the names of those.
func (v *Values) Codes(g *Group) (codes []int, unseen []string, err error) {
	levels, codes, err := v.group(g.variables)
	places := placesIn(g.Levels, levels)
	for i, place := range places {
		if place < 0 {
			unseen = append(unseen, levels[i])
		}
	}
	for i, code := range codes {
		codes[i] = places[code]
	}
	return codes, unseen, err
}
