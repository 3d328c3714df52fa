package indicator

import (
	"math"
	"slices"
)

// Form is the kind of a Scale.
type Form int

// The forms. Under Logit a unit is 0 or 1, and the scale is that of its probability.
const (
	Identity Form = iota
	Log
	BoxCox
	Logit
)

// Scale is the increasing function of the response for which the model is
// linear: y, log(y + Shift), or (y^Power − 1) / Power with a positive Power.
type Scale struct {
	Form         Form
	Shift, Power float64
}

// Forward puts a response on the model's scale. It leaves a 0 or a 1 under Logit as it is.
func (s Scale) Forward(y float64) float64 {
	switch s.Form {
	case Log:
		return math.Log(y + s.Shift)
	case BoxCox:
		return math.Expm1(s.Power*math.Log(y)) / s.Power
	}
	return y
}

// Inverse undoes Forward. A value below the range of a Box–Cox scale gives zero.
func (s Scale) Inverse(z float64) float64 {
	switch s.Form {
	case Log:
		return math.Exp(z) - s.Shift
	case BoxCox:
		return math.Exp(math.Log1p(max(-1, s.Power*z)) / s.Power)
	}
	return z
}

// threshold is Forward, and −∞ for a value below all that the scale can give.
func (s Scale) threshold(y float64) float64 {
	if z := s.Forward(y); !math.IsNaN(z) {
		return z
	}
	return math.Inf(-1)
}

// Expit is the inverse of the logit.
func Expit(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

// ZerosAndOnes reports whether a response belongs on the Logit scale.
func ZerosAndOnes(y []float64) bool {
	return !slices.ContainsFunc(y, func(v float64) bool { return v != 0 && v != 1 })
}
