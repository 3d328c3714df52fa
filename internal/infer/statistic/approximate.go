package statistic

// Approximated returns the Scale of a statistic of an estimate with its covariance.
// There are no residuals to scale: a linear.Rescaling moves the covariance itself.
func Approximated(df float64) Scale {
	if df >= manyDF {
		return Scale{DF: df, Ratio: 1}
	}
	return Scale{DF: df, Ratio: 1, Movement: Stratum}
}
