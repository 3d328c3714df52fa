package signmax

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
)

// MostExact is the largest size at which all sign vectors are visited.
const MostExact = 25

// Max returns the maximum for the symmetric p × p matrix a, which is row-major.
// Past MostExact it returns an upper bound, and exact is false.
func Max(a []float64, p int) (value float64, exact bool) {
	switch {
	case p == 0:
		return 0, true
	case p <= MostExact:
		return walk(a, p), true
	}
	return bound(a, p), false
}

// walk visits the sign vectors in Gray code order, with the last sign fixed by
// symmetry. Flipping sign i changes the form by −4 dᵢ Σⱼ≠ᵢ aᵢⱼdⱼ. That sum is
// read from two tables, one for each half of the signs, so a step costs O(1).
func walk(a []float64, p int) float64 {
	half := p / 2
	low, high := partialSums(a, p, 0, half), partialSums(a, p, half, p)
	value := floats.Sum(a)
	best, negative := value, uint(0)
	for step := uint(1); step < 1<<(p-1); step++ {
		i := bits.TrailingZeros(step)
		sum := low[i][negative&(1<<half-1)] + high[i][negative>>half]
		value += float64(8*int(negative>>i&1)-4) * sum
		negative ^= 1 << i
		if value > best {
			best = value
		}
	}
	return best
}

// partialSums gives, for each row i and each set of negative signs among the
// columns from ≤ j < to, the sum of aᵢⱼdⱼ over those columns other than i.
func partialSums(a []float64, p, from, to int) [][]float64 {
	tables := make([][]float64, p)
	for i := range tables {
		row := append([]float64{}, a[i*p:][:p]...)
		row[i] = 0
		table := append(make([]float64, 0, 1<<(to-from)), floats.Sum(row[from:to]))
		for _, entry := range row[from:to] {
			for _, sum := range table {
				table = append(table, sum-2*entry)
			}
		}
		tables[i] = table
	}
	return tables
}

// bound uses that d'Ad = Σu + d'(A − diag u)d ≤ Σu + p λmax(A − diag u) for every
// u. The best u is the dual of the semidefinite relaxation, which for a positive
// semidefinite A is at most π/2 times the maximum (Nesterov 1998). A poor u only
// loosens the bound.
func bound(a []float64, p int) float64 {
	absolute := floats.Norm(a, 1)
	u := relax(a, p)
	shifted := mat.NewSymDense(p, append([]float64{}, a...))
	for i, ui := range u {
		shifted.SetSym(i, i, a[i*p+i]-ui)
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(shifted, false) {
		return absolute
	}
	const rounding = 1e-10
	return min(absolute, floats.Sum(u)+float64(p)*floats.Max(eigen.Values(nil))) + rounding*absolute
}

// relax replaces each sign by a unit vector, and turns one at a time to its best
// direction (Wang, Chang and Kolter, "The mixing method"). It returns the multipliers.
func relax(a []float64, p int) []float64 {
	const tolerance, budget = 1e-9, 2e8 // the budget counts multiplications
	rank := int(math.Sqrt(float64(2*p))) + 2
	random, v := seeded.New(0, "sign maximum"), make([]float64, p*rank)
	for i := range v {
		v[i] = random.NormFloat64()
	}
	u, pull, previous := make([]float64, p), make([]float64, rank), math.Inf(-1)
	for range max(10, min(2000, budget/(p*p*rank))) {
		for i := range p {
			clear(pull)
			for j := range p {
				if j != i {
					dense.AddScaled(pull, a[i*p+j], v[j*rank:][:rank])
				}
			}
			length := math.Sqrt(dense.Dot(pull, pull))
			if u[i] = a[i*p+i] + length; length > 0 {
				floats.ScaleTo(v[i*rank:][:rank], 1/length, pull)
			}
		}
		total := floats.Sum(u)
		if math.Abs(total-previous) <= tolerance*math.Abs(total) {
			break
		}
		previous = total
	}
	return u
}
