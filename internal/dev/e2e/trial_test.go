//go:build unix

package e2e

// The phrases are the choices and the numbers that the notebook's text quotes.
func init() {
	phrases := []string{
		"units ~ arm + school_rate + earlier_score + (1 | school)", "8.83",
		"units ~ arm + school_size + sex + mother_ed + earlier_score + (1 | school)", "0.196",
		"a covariate was selected", "odds ratio", "2.086", "We analysed 3821 observations in 39 groups",
	}
	addPlan("trial", plan{parameters: map[string]string{"reps": "40"}, realData: phrases, offline: phrases})
}
