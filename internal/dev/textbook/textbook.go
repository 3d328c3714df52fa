package textbook

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// Case is a model for the table from Data.
type Case struct {
	Random  string
	Options lmm.Options
}

// Cases covers every kind of random term and of residual variance.
var Cases = []Case{
	{Random: ""},
	{Random: " + (1 | g)"},
	{Random: " + (1 | g)", Options: lmm.Options{Weights: "w"}},
	{Random: " + (1 | row)", Options: lmm.Options{KnownVariances: "w"}},
	{Random: " + (t | g)", Options: lmm.Options{Weights: "w"}},
	{Random: " + (t | g)", Options: lmm.Options{KnownVariances: "w"}},
	{Random: " + (t || g)"},
	{Random: " + (1 | g) + (1 | top)"},
	{Random: " + (1 | g) + (t | h)"},
}

func (c Case) String() string { return fmt.Sprint(c.Random, c.Options) }

// Data returns 72 rows in unequal groups g, which are nested in top and crossed with h.
func Data(tb testing.TB, seed int) *frame.Frame {
	tb.Helper()
	const n = 72
	rng := seeded.New(seed, "textbook")
	normal := func(count int, sd float64) []float64 {
		x := make([]float64, count)
		for i := range x {
			x[i] = sd * rng.NormFloat64()
		}
		return x
	}
	a, b, t, w, y := normal(n, 1), normal(n, 30), normal(n, 1), normal(n, 0.4), normal(n, 1)
	u, slope := normal(30, 1.5), normal(30, 1)
	g, top, h, row := make([]string, n), make([]string, n), make([]string, n), make([]string, n)
	for i := range n {
		level := int(14 * math.Pow(float64(i)/n, 1.3))
		g[i], top[i], h[i], row[i] = fmt.Sprint("g", level), fmt.Sprint("t", level/3), fmt.Sprint("h", i%5), fmt.Sprint("r", i)
		y[i] += 3 + a[i] + 0.01*b[i] + u[level] + u[15+level/3] + u[25+i%5] + (slope[level]+slope[25+i%5])*t[i]
		b[i], t[i], w[i] = b[i]+100, t[i]+2, math.Exp(w[i])
	}
	data, err := frame.New(frame.Numbers("y", y), frame.Numbers("a", a), frame.Numbers("b", b), frame.Numbers("t", t), frame.Numbers("w", w),
		frame.Texts("g", g), frame.Texts("top", top), frame.Texts("h", h), frame.Texts("row", row))
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// Model is a fitted model written out. Its covariances are absolute, not relative to σ².
type Model struct {
	Fit                    *lmm.Fit
	Y, X, Z, G, R, V, VInv *mat.Dense
	// Derivatives holds those of V in each variance and covariance of the random effects.
	Derivatives []*mat.Dense

	// ofG holds the same derivatives of G.
	ofG []*mat.Dense
}

// New fits a formula whose variables are plain numeric columns, and writes it out.
func New(tb testing.TB, data *frame.Frame, formula string, options lmm.Options) *Model {
	tb.Helper()
	model, err := lmm.New(data, formula, options)
	if err != nil {
		tb.Fatal(err)
	}
	fit, err := model.Fit(tb.Context())
	if err != nil {
		tb.Fatal(err)
	}
	n, d := model.Len(), (*linear.Model)(model).Design()
	m := &Model{Fit: fit, Y: mat.NewDense(n, 1, model.Response()), R: Scale(fit.Sigma()*fit.Sigma(), Identity(n))}
	for i, w := range (*linear.Fit)(fit).Model().Design().Weights { // These hold the variances by group too.
		m.R.Set(i, i, m.R.At(i, i)/w)
	}
	m.X, m.Z = m.Rows(tb, data)
	_, q := m.Z.Dims()
	m.G = mat.NewDense(q, q, nil)
	start := 0
	for b, r := range d.Random {
		k := len(r.Effects)
		root := mat.NewDense(k, k, (*linear.Fit)(fit).Root(b))
		cov := Mul(root, root.T())
		for i := range k {
			for j := range i + 1 {
				e := mat.NewDense(q, q, nil)
				for at := start; at < start+k*(len(r.Levels)+1); at += k {
					e.Set(at+i, at+j, 1)
					e.Set(at+j, at+i, 1)
				}
				m.G = Add(m.G, cov.At(i, j), e)
				m.Derivatives, m.ofG = append(m.Derivatives, Mul(m.Z, e, m.Z.T())), append(m.ofG, e)
			}
		}
		start += k * (len(r.Levels) + 1)
	}
	m.V = Add(m.R, 1, Mul(m.Z, m.G, m.Z.T()))
	m.VInv = Inverse(m.V)
	return m
}

// Rows returns X and Z for a table. Each block has one more level, which stands
// for any that is new, and Z ends in a column of zeros, so that it is never empty.
func (m *Model) Rows(tb testing.TB, data *frame.Frame) (x, z *mat.Dense) {
	tb.Helper()
	column := func(name string) frame.Column {
		if name == "(Intercept)" {
			return frame.Numbers(name, slices.Repeat([]float64{1}, data.Len()))
		}
		c, err := data.Column(name)
		if err != nil {
			tb.Fatal(err)
		}
		return c
	}
	model := (*linear.Model)(m.Fit.Model())
	x = mat.NewDense(data.Len(), len(model.CoefficientNames()), nil)
	for j, name := range model.CoefficientNames() {
		x.SetCol(j, column(name).Floats())
	}
	q := 1
	for _, r := range model.Design().Random {
		q += len(r.Effects) * (len(r.Levels) + 1)
	}
	z, q = mat.NewDense(data.Len(), q, nil), 0
	for _, r := range model.Design().Random {
		for row, name := range column(r.Factor).Texts() {
			level := (slices.Index(r.Levels, name) + len(r.Levels) + 1) % (len(r.Levels) + 1)
			for a, effect := range r.Effects {
				z.Set(row, q+level*len(r.Effects)+a, column(effect.Name).Float(row))
			}
		}
		q += len(r.Effects) * (len(r.Levels) + 1)
	}
	return x, z
}

// Cov returns (X'V⁻¹X)⁻¹.
func (m *Model) Cov() *mat.Dense { return Inverse(Mul(m.X.T(), m.VInv, m.X)) }

// P returns the matrix for which RPy is the conditional residuals.
func (m *Model) P() *mat.Dense { return Add(m.VInv, -1, Mul(m.VInv, m.X, m.Cov(), m.X.T(), m.VInv)) }

// Predict returns the BLUP of xβ + zb, and the covariance of its errors.
func (m *Model) Predict(x, z mat.Matrix) (blup, mse *mat.Dense) {
	a := Mul(z, m.G, m.Z.T(), m.VInv)
	d := Add(x, -1, Mul(a, m.X))
	blup = Add(Mul(a, m.Y), 1, Mul(d, m.Cov(), m.X.T(), m.VInv, m.Y))
	return blup, Add(Mul(Add(z, -1, Mul(a, m.Z)), m.G, z.T()), 1, Mul(d, m.Cov(), d.T()))
}

// G3 returns, for each row of xβ + zb, the variance that estimating the variances
// adds to its BLUP: g'·2H⁻¹·g, for the BLUP's gradient g in them and the REML
// criterion's Hessian H (Kackar and Harville 1984). The fit must not be singular.
func (m *Model) G3(x, z mat.Matrix) []float64 {
	ofV, ofG := m.Derivatives, m.ofG
	if !(*linear.Model)(m.Fit.Model()).Design().Known {
		ofV, ofG = append(slices.Clip(ofV), m.R), append(slices.Clip(ofG), Scale(0, m.G))
	}
	rows, _ := x.Dims()
	p, hessian, gradient := m.P(), mat.NewDense(len(ofV), len(ofV), nil), mat.NewDense(rows, len(ofV), nil)
	for i, a := range ofV {
		for j, b := range ofV {
			papb := Mul(p, a, p, b)
			hessian.Set(i, j, 2*Mul(m.Y.T(), papb, p, m.Y).At(0, 0)-mat.Trace(papb))
		}
		// The BLUP is (x Cov X'V⁻¹ + zGZ'P)y, and the derivative of P is −P V' P.
		weights := Add(Mul(x, m.Cov(), m.X.T(), m.VInv), 1, Mul(z, m.G, m.Z.T(), p))
		gradient.SetCol(i, Mul(Add(Mul(z, ofG[i], m.Z.T()), -1, Mul(weights, a)), p, m.Y).RawMatrix().Data)
	}
	all, g3 := Mul(gradient, Inverse(hessian), gradient.T()), make([]float64, rows)
	for i := range g3 {
		g3[i] = 2 * all.At(i, i)
	}
	return g3
}

// Mul multiplies matrices.
func Mul(factors ...mat.Matrix) *mat.Dense {
	var out mat.Dense
	out.Product(factors...)
	return &out
}

// Scale returns weight × a.
func Scale(weight float64, a mat.Matrix) *mat.Dense {
	var out mat.Dense
	out.Scale(weight, a)
	return &out
}

// Add returns a + weight × b.
func Add(a mat.Matrix, weight float64, b mat.Matrix) *mat.Dense {
	out := Scale(weight, b)
	out.Add(out, a)
	return out
}

// Inverse inverts a matrix, and panics if it is singular.
func Inverse(a mat.Matrix) *mat.Dense {
	var out mat.Dense
	if err := out.Inverse(a); err != nil {
		panic(err)
	}
	return &out
}

// Identity returns the n × n identity.
func Identity(n int) *mat.Dense {
	return mat.DenseCopyOf(mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)))
}
