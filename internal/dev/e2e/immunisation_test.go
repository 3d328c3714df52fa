//go:build unix

package e2e

func init() {
	phrases := []string{"immun ~ kid2p + husEd + rural + pcInd81", "As odds ratios", "selected noise", "too small for Laplace's approximation"}
	addPlan("immunisation", plan{parameters: map[string]string{"reps": "20"}, realData: phrases, offline: phrases})
}
