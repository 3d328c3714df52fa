package formula

import (
	"regexp"
	"strings"

	"github.com/postsel-go/postsel/internal/report/note"
)

const (
	formulaAlone = `give the formula alone, as in y ~ x + (1 | group); the data and the options are given apart from it`
	// No advice here may lead to another model without saying that it is one.
	otherContrasts = `setting contrasts is not supported; a factor has treatment contrasts, whose reference is set by ` +
		`relevel(factor(a), ref = "b"), and ordered(a) has polynomial ones`
)

// foreign has the message for each function of another program that formulas here do not have.
func foreign(name string) string {
	switch name {
	case "lmer", "glmer", "glmer.nb", "lme", "lm", "glm", "gam", "gamm", "gamm4", "bam", "glmmTMB", "brm", "aov", "gls", "mixedlm", "formula", "as.formula":
		return formulaAlone
	case "C":
		return `C() is not supported; write C(a) and C(a, Treatment()) as factor(a), and another reference level as relevel(factor(a), ref = "b"); ` +
			`other contrasts are not supported, but for the polynomial ones of ordered(a)`
	case "contrasts", "contr.sum", "contr.treatment", "contr.helmert", "contr.poly", "contr.SAS":
		return otherContrasts
	case "us":
		return "write us(x | g) as (x | g), which has an unstructured covariance"
	case "diag":
		return "write diag(x | g) as (x || g), which has no correlations"
	case "ar1", "ou", "corAR1", "corCAR1":
		return name + "() is not supported as a random effect or a term; for serially correlated errors, as in nlme's corCAR1, give " +
			note.Words(`Options{Correlation: "ar1(TIME | GROUP)"}`, `--correlation "ar1(TIME | GROUP)"`) +
			", which is another model than glmmTMB's, since it has no independent error besides"
	case "cs", "homcs", "homdiag", "toep", "rr", "corCompSymm":
		return "the covariance structure " + name + "() is not supported; random effects are unstructured, as in (x | g), or uncorrelated, as in (x || g)"
	case "Error":
		return "Error() is not supported; a random intercept for each subject is written (1 | subject)"
	case "ti", "t2":
		return name + "() is not supported; write a curve as s(x), and a surface as te(x, z), which includes the main effects"
	case "Q":
		return "a name with spaces or signs goes in `backticks`"
	case "logit":
		return "write logit(p) as qlogis(p), for p between 0 and 1"
	case "ln":
		return "the natural logarithm is log()"
	}
	if rest, ok := strings.CutPrefix(name, "np."); ok && rest != "" {
		return "leave out np., and use R's name for the function, such as log()"
	}
	return ""
}

// assignment matches the start of a pasted line such as m <- lmer(y ~ x).
var assignment = regexp.MustCompile(`^\s*[\w.]+\s*(<-|=)\s*[A-Za-z]`)

var optionName = regexp.MustCompile(`^,\s*([\w.]+)\s*=`)

// afterComma has the message for a comma that follows a whole formula.
func afterComma(rest string) string {
	if m := optionName.FindStringSubmatch(rest); m != nil && m[1] == "contrasts" {
		return otherContrasts
	} else if m != nil {
		return formulaAlone
	}
	return "terms are joined by +, and decimals have a point; a name with a comma goes in `backticks`"
}

// packages are those whose functions formulas have, so that splines::ns is ns.
var packages = []string{"base", "stats", "splines", "mgcv", "lme4"}

var packagePrefix = regexp.MustCompile(`\w+:::?`)
