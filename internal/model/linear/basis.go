package linear

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

const (
	// InterceptTerm is the term number of the intercept.
	InterceptTerm = -1
	// collinear is the share of a column's variation that must be its own.
	// Cross-products square the condition number, so it cannot be much smaller.
	collinear = 1e-10
	// constant is the relative spread below which a column is rounding error.
	constant = 1e-12
	// crowded is the share of its own below which an interaction is stored as
	// its residual from its margins.
	crowded = 1e-4
	// overlap is the multiple of a column, in a redundant one, that is more than
	// the remainder that collinear allows.
	overlap = 1e-4
)

// basis holds well-conditioned columns U that span the same models as the
// formula's columns X, and their cross-products.
type basis struct {
	design  *design.Design
	gram    *mixed.Gram
	columns []column
	terms   []term
	// factor is the Cholesky factor of U'WU with the given stride, or nil if
	// there are too many columns for one.
	factor []float64
	stride int
	notes  []note.Note
	// family holds the bases of the variants of this one.
	family *variants
	// unweighted is the basis that this one is a copy of, with estimated weights or another covariance.
	unweighted *basis
	// blocks holds the random terms of a generalised model, whose gram has none.
	blocks []mixed.Block
	// approximation is set if the rows are pseudo-rows that stand for an estimate.
	approximation *approximation
}

type column struct {
	design.Column
	term int
	// scale is the length of X's column that became one in U's.
	scale float64
	// recipe gives U's column in terms of X's, and reading gives X's coefficient in terms of U's.
	recipe, reading []mixed.Part
}

func newBasis(d *design.Design, values *design.Values) (*basis, error) {
	b := &basis{design: d}
	b.family = &variants{root: b}
	if d.Formula.Fixed.Intercept {
		b.stride++
	}
	for _, t := range d.Terms {
		b.stride += len(t.Columns)
	}
	if err := b.startGram(values); err != nil {
		return nil, err
	}
	if b.stride <= len(d.Rows) {
		b.factor = make([]float64, b.stride*b.stride)
	}
	if d.Formula.Fixed.Intercept {
		b.add(design.Intercept, values.Column(design.Intercept), &term{}, InterceptTerm)
	}
	b.addTerms(values)
	for j, c := range b.columns {
		for _, part := range c.recipe {
			b.columns[part.Column].reading = append(b.columns[part.Column].reading, mixed.Part{Column: j, Weight: part.Weight})
		}
	}
	return b, b.checkGroups(values)
}

func (b *basis) addTerms(values *design.Values) {
	var dropped, straight []string
	smooths := 0
	for _, t := range b.design.Terms {
		next := term{Term: t, margins: b.margins(t), smooth: smooths}
		for _, c := range t.Columns {
			if !b.add(c, values.Column(c), &next, len(b.terms)) && t.Smooth == nil {
				dropped = append(dropped, c.Name)
			}
		}
		switch {
		case t.Smooth != nil:
			if smooths++; len(next.columns) < len(t.Columns) {
				straight = append(straight, t.Name)
			}
		case len(t.Columns) == 0:
			dropped = append(dropped, t.Name)
		}
		if len(next.columns) > 0 || t.Smooth != nil {
			b.addTerm(next)
		}
	}
	if len(dropped) > 0 {
		b.notes = append(b.notes, columnsDropped.New("Dropped as constant, or collinear with earlier columns: %s.", suggest.List(dropped)))
	}
	if len(straight) > 0 {
		b.notes = append(b.notes, columnsDropped.New("Earlier terms already hold a straight line in the same variable, so it was left out of: %s.", suggest.List(straight)))
	}
}

func (b *basis) startGram(values *design.Values) (err error) {
	d := b.design
	blocks := make([]mixed.Block, len(d.Random))
	for i, r := range d.Random {
		blocks[i] = mixed.Block{Factor: r.Index, Levels: len(r.Levels), Codes: r.Codes}
		for _, effect := range r.Effects {
			blocks[i].Z = append(blocks[i].Z, values.Column(effect))
		}
	}
	var smooths []mixed.Smooth
	for _, t := range d.Terms {
		if t.Smooth != nil {
			s := mixed.Smooth{Penalties: t.Smooth.Penalties}
			for _, c := range t.Smooth.Penalised {
				s.Columns = append(s.Columns, values.Column(c))
			}
			smooths = append(smooths, s)
		}
	}
	if d.Generalised() {
		b.blocks, blocks = blocks, nil
	}
	b.gram, err = mixed.NewSerialGram(len(d.Rows), d.Weights, seriesOf(d), blocks, b.stride, smooths...)
	return b.explainRedundant(err)
}

// explainRedundant names the effect of a RedundantEffectError, and returns any other error as it is.
func (b *basis) explainRedundant(err error) error {
	if redundant, ok := errors.AsType[*mixed.RedundantEffectError](err); ok {
		r := b.design.Random[redundant.Block]
		return fmt.Errorf("the random slope of %s by %s is constant, or collinear with the effects before it; remove it from the random term",
			r.Effects[redundant.Effect].Name, r.Factor)
	}
	return err
}

func rootMeanSquare(x []float64) float64 { return math.Sqrt(dense.Dot(x, x) / float64(len(x))) }

// add conditions the column x of a term and appends it, unless it is redundant.
func (b *basis) add(recipe design.Column, x []float64, t *term, index int) bool {
	j, size := len(b.columns), rootMeanSquare(x)
	c := column{Column: recipe, term: index, scale: size, recipe: []mixed.Part{{Column: j, Weight: 1}}}
	if b.design.Formula.Fixed.Intercept && j > 0 {
		mean := floats.Sum(x) / float64(len(x))
		floats.AddConst(-mean, x)
		c.recipe = append(c.recipe, mixed.Part{Column: 0, Weight: -mean})
		c.scale = rootMeanSquare(x)
	}
	ties := b.separate(&c, x, t)
	if !(c.scale > constant*size) {
		return false
	}
	floats.Scale(1/c.scale, x)
	for i := range c.recipe {
		c.recipe[i].Weight /= c.scale
	}
	gram := b.gram.Extend(x)
	if own, overlaps := b.independent(gram); !own {
		for _, i := range overlaps {
			if other := b.columns[i].term; other != InterceptTerm && other != index {
				t.Overlaps = append(slices.Clip(t.Overlaps), b.terms[other].Name)
			}
		}
		return false
	}
	b.gram, b.columns, t.columns = gram, append(b.columns, c), append(t.columns, j)
	if ties != nil {
		t.ties = ties
	}
	return true
}

// separate replaces x by its residual from the term's margins if they explain
// nearly all of it, as with x:g for an x near 1e7, and returns those margins.
func (b *basis) separate(c *column, x []float64, t *term) (ties []int) {
	ties = b.anchors(t)
	if len(ties) == 0 {
		return nil
	}
	var on []int
	if b.design.Formula.Fixed.Intercept {
		on = append(on, 0)
	}
	for _, tie := range ties {
		on = append(on, b.terms[tie].columns...)
	}
	n := len(on)
	l := make([]float64, n*n)
	for r, i := range on {
		for s, j := range on[:r+1] {
			l[r*n+s] = b.gram.Product(i, j)
		}
	}
	if dense.Cholesky(l, n, collinear) < n {
		return nil
	}
	residual, recipe := slices.Clone(x), slices.Clone(c.recipe)
	for range 2 { // the second pass removes the first one's rounding error
		shares := b.gram.Products(residual, on)
		dense.Forward(l, n, shares)
		dense.Backward(l, n, shares)
		for r, j := range on {
			dense.AddScaled(residual, -shares[r], b.gram.Column(j))
			for _, part := range b.columns[j].recipe {
				recipe = addPart(recipe, part.Column, -shares[r]*part.Weight)
			}
		}
		if dense.Dot(residual, residual) > crowded*dense.Dot(x, x) {
			return nil
		}
	}
	copy(x, residual)
	c.recipe, c.scale = recipe, rootMeanSquare(x)
	return ties
}

func addPart(parts []mixed.Part, column int, weight float64) []mixed.Part {
	for i := range parts {
		if parts[i].Column == column {
			parts[i].Weight += weight
			return parts
		}
	}
	return append(parts, mixed.Part{Column: column, Weight: weight})
}

// independent reports whether gram's last column adds to those before it, and
// extends the factor if so. With more columns than rows some must be
// combinations of others, so then only a copy of one column is redundant.
// For a redundant column it returns those that it is made of.
func (b *basis) independent(gram *mixed.Gram) (ok bool, madeOf []int) {
	j := gram.Len() - 1
	own := gram.Product(j, j)
	if b.factor == nil {
		for i := range j {
			if shared := gram.Product(i, j); shared*shared > (1-collinear)*own*gram.Product(i, i) {
				return false, []int{i}
			}
		}
		return true, nil
	}
	row := b.factor[j*b.stride:][:j+1]
	for i := range j {
		row[i] = gram.Product(i, j)
	}
	dense.Forward(b.factor, b.stride, row[:j])
	rest := own - dense.Dot(row[:j], row)
	if rest > collinear*own {
		row[j] = math.Sqrt(rest)
		return true, nil
	}
	dense.Backward(b.factor, b.stride, row[:j])
	for i, share := range row[:j] {
		if math.Abs(share) > overlap {
			madeOf = append(madeOf, i)
		}
	}
	return false, madeOf
}

// checkGroups refuses a random effect that the fixed terms absorb completely.
// The criterion is then flat in its variance, and any standard error arbitrary.
func (b *basis) checkGroups(values *design.Values) error {
	if b.factor == nil || len(b.columns) >= len(b.design.Rows) {
		return nil
	}
	for _, r := range b.design.Random {
		if len(r.Levels) > len(b.columns) {
			continue
		}
		for _, effect := range r.Effects {
			// An arbitrary combination of the effect's columns stands for all of them.
			z := values.Column(effect)
			for i, level := range r.Codes {
				z[i] *= math.Sin(float64(level + 1))
			}
			size := rootMeanSquare(z)
			if b.regress(z); rootMeanSquare(z) < 1e-9*size {
				return fmt.Errorf("the fixed terms already give each level of %s its own %s, so its variance cannot be estimated; "+
					"use %[1]s as a fixed term or in a random term, not both, and have fewer covariates that are constant within its %[3]d levels", r.Factor, effect.Name, len(r.Levels))
			}
		}
	}
	return nil
}
