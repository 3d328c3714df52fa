package repl

import (
	"regexp"
	"strings"
)

// fromR says how to write R's constants.
var fromR = map[string]string{
	"TRUE": "write true", "FALSE": "write false", "NULL": "write nil", "NA": "a missing number is math.NaN()",
}

const (
	meansHint  = `write fit.Means(ctx, lmm.MeansOptions{Of: "arm"}), which also compares the pairs`
	familyHint = `write model, err := lmm.New(d, "y ~ x + (1 | g)", lmm.Options{Family: "binomial"}), then fit, err := model.Fit(ctx)`
	fitHint    = `write model, err := lmm.New(d, "y ~ x + (1 | g)", lmm.Options{}), then fit, err := model.Fit(ctx)`
)

// callsFromR says how to write R's functions. The longer list is docs/from-r.md.
var callsFromR = map[string]string{
	"c":       "a vector is a slice: []float64{1, 2, 3}",
	"library": `load a package with import "path"; %packages lists them`,
	"length":  "write len(x)", "cat": "write fmt.Println(x)", "paste": "join text with +, or with fmt.Sprint",
	"install.packages": "packages are compiled in; %packages lists them",
	"setwd":            "write %cd FOLDER on a line of its own",
	"read.csv":         `write d, err := frame.Read("file.csv")`, "read_csv": `write d, err := frame.Read("file.csv")`,
	"read_excel": `write d, err := frame.Read("file.xlsx")`, "write.csv": `write d.Save("file.csv")`,
	"head": "write d.Head(6)", "nrow": "write d.Len()",
	"lm": fitHint, "lmer": fitHint, "lme": fitHint,
	"summary": "a fit or a result shows its summary when its name is the last line of a cell: fit",
	"anova":   "write fit.ANOVA(3) to test the terms of one fit, or lmm.Compare(ctx, small, large) to compare models",
	"emmeans": meansHint, "lsmeans": meansHint,
	"emtrends": `write fit.Means(ctx, lmm.MeansOptions{Of: "arm", Slope: "time"})`,
	"glm":      familyHint, "glmer": familyHint,
	"ranova": "write fit.RandomTests(ctx)",
	"drop1":  "write fit.Tests()",
	"confint": "postsel.Analysis{Model: model}.Run(ctx) selects terms, and gives their naive and their valid intervals; " +
		"for the variances write fit.VarianceIntervals(ctx, 0.95)",
	"coef": "write fit.Coefficients()", "fixef": "write fit.Coefficients()", "ranef": "write fit.RandomEffects()",
	"vcov": "write fit.Covariance()", "VarCorr": "write fit.VarianceComponents()",
	"fitted": "write fit.Fitted()", "resid": "write fit.Residuals()", "residuals": "write fit.Residuals()",
	"AIC": "write fit.AIC()", "BIC": "write fit.BIC()",
	"predict": "write fit.Predict(d, lmm.PredictOptions{})",
	"step":    "write postsel.Analysis{Model: model}.Run(ctx), which selects by backward elimination and gives valid intervals",
	"plot":    "write viz.Diagnostics(fit) for a fit, viz.Forest(result) for intervals, or viz.Scatter for data",
}

var (
	// rCall matches a call, whose name may hold R's dots.
	rCall = regexp.MustCompile(`[\w.]+\(`)
	// notACall matches texts, comments and the names that a line declares.
	notACall = regexp.MustCompile(`"[^"]*"|//.*|\bfunc\s*(\([^)]*\))?\s*\w+`)
)

// callHint is for a line that calls a function of R, with arguments that Go may
// not even parse. It skips the functions that the notebook has declared.
func callHint(line string, declared func(name string) bool) string {
	for _, call := range rCall.FindAllString(notACall.ReplaceAllString(line, ""), -1) {
		name := strings.TrimSuffix(call, "(")
		if first, _, _ := strings.Cut(name, "."); callsFromR[name] != "" && !declared(first) {
			return callsFromR[name]
		}
	}
	return ""
}
