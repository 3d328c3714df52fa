package design

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

var (
	variancesConfounded = note.Declare(note.Kind{
		Name: "variances-confounded",
		Meaning: "Many sets of variances and correlations fit the data equally well, as in `(arm | g)` when each `g` has one `arm`. " +
			"The ones shown are arbitrary.",
		Remedy: "Remove the slope of a variable that is constant within groups. Report no variance of such a fit.",
	})
	manyRandomEffects = note.Declare(note.Kind{
		Name: "many-random-effects", Validity: true,
		Meaning: "A random term has at least as many effects as there are rows. lme4 refuses it, but its variances can be estimated because the groups' covariates differ.",
		Remedy:  "Expect imprecise variances. Compare with a simpler random term.",
	})
)

// The covariance of the response is linear in the variances and covariances:
//
//	W^½ V W^½ = σ² I + Σ θ[k] G[k],   G[k] = Za Zb' + Zb Za' for the effects a and b of one block.
//
// The data can tell the parameters apart exactly if I and the G[k] are linearly
// independent, which their Gram matrix under the trace inner product shows.

const (
	// dependent is the squared sine of the angle below which a G[k] lies in the span of the others.
	dependent = 1e-11
	// trialGroups is how many groups are tried first. Parameters that some rows tell apart need no look at the others.
	trialGroups = 12
	// mostParameters bounds the work, which grows with their square.
	mostParameters = 200
)

// identify refuses a random term whose variances cannot be told from the
// residual's, and returns notes on variances that cannot be told from each other.
func (d *Design) identify(v *Values) (notes []note.Note, err error) {
	parameters, slopes := 0, false
	for _, r := range d.Random {
		parameters += len(r.Effects) * (len(r.Effects) + 1) / 2
		slopes = slopes || len(r.Effects) > 1 || r.Effects[0].Name != Intercept.Name
	}
	if !slopes && len(d.Random) < 3 { // Group.check and noteConfounded cover these
		return nil, nil
	}
	var confounded []string
	residual := parameters > mostParameters
	if !residual {
		confounded, residual = d.dependencies(v)
	}
	for _, r := range d.Random {
		switch effects := len(r.Levels) * len(r.Effects); {
		case !d.saturates(r):
		case residual:
			return nil, fmt.Errorf("the random term of %s has %d random effects for %d rows, and they cannot be told from the residuals; remove a slope",
				r.Factor, effects, len(d.Rows))
		default:
			notes = append(notes, manyRandomEffects.New("The random term of %s has %d effects for %d rows. Its variances are told from the residual's "+
				"only by how the covariates differ between groups, so they may be imprecise.", r.Factor, effects, len(d.Rows)))
		}
	}
	if residual && parameters <= mostParameters {
		confounded = append(confounded, "the residual")
	}
	if len(confounded) > 0 && !note.Has(d.Notes, groupsAlike) {
		notes = append(notes, variancesConfounded.New("The data cannot tell apart the variances and correlations of %s: "+
			"other values fit equally well, so those shown are arbitrary.", suggest.List(confounded)).
			Suggest("Simplify the random terms; a slope needs a variable that varies within groups."))
	}
	return notes, nil
}

// saturates reports whether a block has enough effects to fit every row, and so to stand in for the residuals.
func (d *Design) saturates(r Random) bool {
	return !d.scaleKnown() && len(r.Levels)*len(r.Effects) >= len(d.Rows)
}

// dependencies names the blocks whose parameters are confounded, and reports whether the residual variance is.
func (d *Design) dependencies(v *Values) (blocks []string, residual bool) {
	effects := make([][][]float64, len(d.Random))
	for i, r := range d.Random {
		for _, effect := range r.Effects {
			effects[i] = append(effects[i], v.Column(effect))
		}
	}
	for _, groups := range []int{trialGroups, len(d.Rows)} {
		var rows []int
		for row, code := range d.Random[0].Codes {
			if code < groups {
				rows = append(rows, row)
			}
		}
		gram, owners := d.varianceGram(effects, rows)
		blocks, residual = nil, false
		for _, k := range dependentColumns(gram, len(owners)) {
			if owners[k] < 0 {
				residual = true
			} else if name := d.Random[owners[k]].describe(); !slices.Contains(blocks, name) {
				blocks = append(blocks, name)
			}
		}
		if blocks == nil && !residual || len(rows) == len(d.Rows) {
			break
		}
	}
	return blocks, residual
}

func (r Random) describe() string {
	names := make([]string, len(r.Effects))
	for a, effect := range r.Effects {
		names[a] = effect.Name
	}
	return fmt.Sprintf("%s by %s", suggest.List(names), r.Factor)
}

// varianceGram returns the lower triangle of the Gram matrix on some rows, and
// the block of each parameter, which is -1 for the residual.
func (d *Design) varianceGram(effects [][][]float64, rows []int) (gram []float64, owners []int) {
	hasResidual := !d.scaleKnown()
	z, first := make([][][]float64, len(effects)), make([]int, len(effects))
	for i, block := range effects {
		z[i], first[i] = d.orthonormal(block, rows), len(owners)
		owners = append(owners, slices.Repeat([]int{i}, len(block)*(len(block)+1)/2)...)
	}
	if hasResidual {
		owners = append(owners, -1)
	}
	n := len(owners)
	gram = make([]float64, n*n)
	for i := range z {
		for j := range z[:i+1] {
			// For the rows that share a group of each block, S = Zi'Zj adds
			// S[a,c] S[b,e] + S[a,e] S[b,c] to ⟨G[ab], G[ce]⟩/2.
			width := len(z[j])
			for s := range slices.Chunk(cellProducts(z[i], z[j], d.Random[i].Codes, d.Random[j].Codes, rows), len(z[i])*width) {
				eachPair(len(z[i]), func(k, a, b int) {
					eachPair(width, func(l, c, e int) {
						gram[(first[i]+k)*n+first[j]+l] += s[a*width+c]*s[b*width+e] + s[a*width+e]*s[b*width+c]
					})
				})
			}
		}
		if hasResidual {
			eachPair(len(z[i]), func(k, a, b int) { gram[(n-1)*n+first[i]+k] = dense.Dot(z[i][a], z[i][b]) })
			gram[n*n-1] = float64(len(rows)) / 2
		}
	}
	return gram, owners
}

// eachPair numbers the pairs b ≤ a < size.
func eachPair(size int, visit func(k, a, b int)) {
	for a := range size {
		for b := range a + 1 {
			visit(a*(a+1)/2+b, a, b)
		}
	}
}

// orthonormal returns a basis of a block's weighted effects on some rows. It spans
// the same G[k], and keeps a slope in calendar years from looking like an intercept.
func (d *Design) orthonormal(effects [][]float64, rows []int) (basis [][]float64) {
	for _, effect := range effects {
		z := make([]float64, len(rows))
		for i, row := range rows {
			if z[i] = effect[row]; d.Weights != nil {
				z[i] *= math.Sqrt(d.Weights[row])
			}
		}
		before := floats.Norm(z, 2)
		for _, unit := range slices.Concat(basis, basis) { // the second pass removes the first one's rounding error
			dense.AddScaled(z, -dense.Dot(unit, z), unit)
		}
		if length := floats.Norm(z, 2); length > 1e-12*before {
			floats.Scale(1/length, z)
		} else {
			clear(z)
		}
		basis = append(basis, z)
	}
	return basis
}

// cellProducts returns Zi'Zj for each combination of two blocks' groups that occurs, one after another.
func cellProducts(zi, zj [][]float64, codesI, codesJ, rows []int) (products []float64) {
	starts := map[[2]int]int{}
	for at, row := range rows {
		cell := [2]int{codesI[row], codesJ[row]}
		start, seen := starts[cell]
		if !seen {
			start, starts[cell] = len(products), len(products)
			products = append(products, make([]float64, len(zi)*len(zj))...)
		}
		for a := range zi {
			for c := range zj {
				products[start+a*len(zj)+c] += zi[a][at] * zj[c][at]
			}
		}
	}
	return products
}

// dependentColumns returns the columns that take part in some linear dependency,
// given the lower triangle of their Gram matrix, which it overwrites.
func dependentColumns(gram []float64, n int) (columns []int) {
	lengths := make([]float64, n)
	for j := range n {
		own, row := gram[j*n+j], gram[j*n:][:j+1]
		lengths[j] = math.Sqrt(own)
		dense.Forward(gram, n, row[:j])
		if rest := own - dense.Dot(row[:j], row[:j]); rest > dependent*own {
			row[j] = math.Sqrt(rest)
			continue
		}
		dense.Backward(gram, n, row[:j])
		for i, share := range row[:j] {
			if math.Abs(share)*lengths[i] > 1e-6*lengths[j] {
				columns = append(columns, i)
			}
		}
		// An infinite pivot gives the column no share in any later one.
		clear(row)
		row[j], columns = math.Inf(1), append(columns, j)
	}
	slices.Sort(columns)
	return slices.Compact(columns)
}
