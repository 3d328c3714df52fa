package dense

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// vectorFrom is the length at which gonum's assembly beats a plain loop.
const vectorFrom = 12

// Dot returns a'b over the length of a.
func Dot(a, b []float64) float64 {
	b = b[:len(a)]
	if len(a) >= vectorFrom {
		return floats.Dot(a, b)
	}
	sum := 0.0
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

// AddScaled adds scale × x to y, over the length of x.
func AddScaled(y []float64, scale float64, x []float64) {
	y = y[:len(x)]
	if len(x) >= vectorFrom {
		addScaledLong(y, scale, x)
		return
	}
	for i, v := range x {
		y[i] += scale * v
	}
}

// Cholesky overwrites the lower triangle of the n × n matrix a with L, where
// a = LL'. It returns the number of rows it finished, which is below n if a
// squared pivot is at most tolerance times its diagonal element.
func Cholesky(a []float64, n int, tolerance float64) int {
	for i := range n {
		row := a[i*n : i*n+i+1]
		pivot := row[i]
		for j := range i {
			above := a[j*n : j*n+j+1]
			v := row[j]
			if j >= vectorFrom {
				v -= floats.Dot(row[:j], above[:j])
			} else {
				for k, l := range above[:j] {
					v -= l * row[k]
				}
			}
			v /= above[j]
			row[j] = v
			pivot -= v * v
		}
		if !(pivot > tolerance*row[i]) {
			return i
		}
		row[i] = math.Sqrt(pivot)
	}
	return n
}

// Forward overwrites x with L⁻¹x, for L the leading len(x) rows of l.
func Forward(l []float64, stride int, x []float64) {
	for i := range x {
		x[i] = (x[i] - Dot(x[:i], l[i*stride:])) / l[i*stride+i]
	}
}

// Backward overwrites x with L'⁻¹x, for L the leading len(x) rows of l.
func Backward(l []float64, stride int, x []float64) {
	for i := len(x) - 1; i >= 0; i-- {
		x[i] /= l[i*stride+i]
		AddScaled(x, -x[i], l[i*stride:i*stride+i])
	}
}

// Inverse fills the n × n matrix out with (LL')⁻¹, for L the leading n rows
// of l. Work must hold n values.
func Inverse(out []float64, n int, l []float64, stride int, work []float64) {
	for j := n - 1; j >= 0; j-- {
		pivot := 1 / l[j*stride+j]
		below := work[:n-j-1]
		for k := range below {
			below[k] = l[(j+1+k)*stride+j] * pivot
		}
		diagonal := pivot * pivot
		for k, b := range below {
			i := j + 1 + k
			v := -Dot(below, out[i*n+j+1:])
			out[i*n+j], out[j*n+i] = v, v
			diagonal -= b * v
		}
		out[j*n+j] = diagonal
	}
}

// Multiply fills the n × n matrix out with a b', for a and b the leading
// n × n blocks of matrices with the given strides.
func Multiply(out []float64, n int, a []float64, strideA int, b []float64, strideB int) {
	for i := range n {
		row := a[i*strideA : i*strideA+n]
		j := 0
		for ; n < vectorFrom && j+1 < n; j += 2 { // two short sums at once hide each other's latency
			first, second := b[j*strideB:][:len(row)], b[(j+1)*strideB:][:len(row)]
			var s, t float64
			for k, v := range row {
				s, t = s+v*first[k], t+v*second[k]
			}
			out[i*n+j], out[i*n+j+1] = s, t
		}
		for ; j < n; j++ {
			out[i*n+j] = Dot(row, b[j*strideB:])
		}
	}
}

// LogProduct sums logarithms with few calls to math.Log. Its zero value is ready.
type LogProduct struct {
	product, sum float64
}

// Times multiplies by the positive number x.
func (p *LogProduct) Times(x float64) {
	if p.product == 0 {
		p.product = 1
	}
	p.product *= x
	if p.product > 1e100 || p.product < 1e-100 {
		p.sum += math.Log(p.product)
		p.product = 1
	}
}

// Log returns the logarithm of the product.
func (p *LogProduct) Log() float64 {
	if p.product == 0 {
		return 0
	}
	return p.sum + math.Log(p.product)
}
