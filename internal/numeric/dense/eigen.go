package dense

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// ErrNoFactorisation means that a matrix is not finite, or not positive definite where it must be.
var ErrNoFactorisation = errors.New("a covariance matrix could not be factored; rescale the covariates, or remove those that are nearly collinear")

// Eigen returns the ascending eigenvalues and the eigenvectors of a symmetric matrix.
func Eigen(a *mat.SymDense) ([]float64, *mat.Dense, error) {
	var decomposition mat.EigenSym
	var vectors mat.Dense
	notFinite := func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }
	if slices.ContainsFunc(a.RawSymmetric().Data, notFinite) || !decomposition.Factorize(a, true) {
		return nil, nil, ErrNoFactorisation
	}
	decomposition.VectorsTo(&vectors)
	return decomposition.Values(nil), &vectors, nil
}

// Power returns a symmetric power of a positive definite matrix.
func Power(a *mat.SymDense, exponent float64) (*mat.Dense, error) {
	values, vectors, err := Eigen(a)
	if err != nil || !(values[0] > 0) {
		return nil, ErrNoFactorisation
	}
	for i, v := range values {
		values[i] = math.Pow(v, exponent)
	}
	var out mat.Dense
	out.Product(vectors, mat.NewDiagDense(len(values), values), vectors.T())
	return &out, nil
}
