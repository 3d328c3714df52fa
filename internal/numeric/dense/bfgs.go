package dense

// UpdateBFGS updates an approximate inverse Hessian after a step that changed the
// gradient by change, unless that shows no positive curvature. Work is as long as step.
func UpdateBFGS(inverse, step, change, work []float64) {
	n, curvature := len(step), Dot(step, change)
	if !(curvature > 0) {
		return
	}
	for i := range work {
		work[i] = Dot(change, inverse[i*n:]) / curvature
	}
	weight := (1 + Dot(change, work)) / curvature
	for i, s := range step {
		AddScaled(inverse[i*n:], weight*s-work[i], step)
		AddScaled(inverse[i*n:], -s, work)
	}
}
