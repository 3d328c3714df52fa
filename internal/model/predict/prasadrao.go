package predict

// OneIntercept holds what estimating the variances costs in a model whose only
// random term is an intercept. Its formulas use the expected information
// ½ tr(V⁻¹Vᵢ V⁻¹Vⱼ), as the small-area literature does (Prasad and Rao 1990; Datta
// and Lahiri 2000). Unlike G3 they need no fit, and hold at a variance of zero.
//
// A group's precision n is its number of rows, or one over its known variance,
// and α is σₑ² + nσᵤ².
type OneIntercept struct {
	// between and within are σᵤ² and σₑ². The second is 1 if the variances are known.
	between, within float64
	known           bool
	// These are the entries of the information on σᵤ² and σₑ².
	uu, ue, ee float64
}

// NewOneIntercept takes the precision of each group, which is zero without a sample.
func NewOneIntercept(between, within float64, known bool, precisions []float64) OneIntercept {
	o := OneIntercept{between: between, within: within, known: known}
	for _, n := range precisions {
		if n > 0 {
			alpha := o.alpha(n)
			half := 0.5 / (alpha * alpha)
			o.uu, o.ue, o.ee = o.uu+n*n*half, o.ue+n*half, o.ee+half+0.5*(n-1)/(within*within)
		}
	}
	return o
}

func (o OneIntercept) alpha(n float64) float64 { return o.within + n*o.between }

// covariance returns a'Cb, for the asymptotic covariance C of the estimates of σᵤ² and σₑ².
func (o OneIntercept) covariance(a, b [2]float64) float64 {
	if o.known {
		return a[0] * b[0] / o.uu
	}
	return (a[0]*b[0]*o.ee - (a[0]*b[1]+a[1]*b[0])*o.ue + a[1]*b[1]*o.uu) / (o.uu*o.ee - o.ue*o.ue)
}

// BetweenVariance is the asymptotic variance of the estimate of σᵤ², if σₑ² were known.
func (o OneIntercept) BetweenVariance() float64 { return 1 / o.uu }

// G3 returns the variance that the estimates add to the EBLUP of a group's
// effect: n/α³ times that of σₑ²·σ̂ᵤ² − σᵤ²·σ̂ₑ².
func (o OneIntercept) G3(n float64) float64 {
	alpha, contrast := o.alpha(n), [2]float64{o.within, -o.between}
	return n * o.covariance(contrast, contrast) / (alpha * alpha * alpha)
}

// Shortfall returns the function that says by how much ML estimates make g1 too
// small on average, for a target with m times a group's effect and a variance of
// errors × σₑ² besides. That is −b'∇g1 for their bias b = −½ C t, with tₖ = tr(Cov(β̂)
// X'V⁻¹VₖV⁻¹X). It takes each group's precision, the variance of its x̄'β̂, and the number of coefficients.
func (o OneIntercept) Shortfall(precisions, variances []float64, coefficients int) func(n, m, errors float64) float64 {
	var t [2]float64
	for i, n := range precisions {
		t[0] += n * n / (o.alpha(n) * o.alpha(n)) * variances[i]
	}
	t[1] = (float64(coefficients) - o.between*t[0]) / o.within // because Σ θₖVₖ = V
	return func(n, m, errors float64) float64 {
		u, e := m*o.within/o.alpha(n), m*o.between/o.alpha(n)
		return o.covariance(t, [2]float64{u * u, n*e*e + errors}) / 2
	}
}
