package sae

import "github.com/postsel-go/postsel/internal/report/note"

var (
	selectionIgnored = note.Declare(note.Kind{
		Name: "selection-ignored", Validity: true,
		Meaning: "The data chose the small-area model, and its naive intervals do not allow for that.",
		Remedy:  "Leave the method to its default.",
	})
	ownMeans = note.Declare(note.Kind{
		Name: "own-means", Validity: true,
		Meaning: "Nothing gives the areas' covariates, so the sample's own stand in.",
		Remedy:  "Give a population table, a census or survey weights.",
	})
	exactMeans = note.Declare(note.Kind{
		Name: "exact-means", Validity: true,
		Meaning: "The covariates' means are estimated from survey weights, and treated as known.",
		Remedy:  "Leave `ExactMeans` out.",
	})
	estimatedMeans = note.Declare(note.Kind{
		Name:    "estimated-means",
		Meaning: "The covariates' means are estimated from survey weights, and the MSE includes their error.",
		Remedy:  "Nothing. A census or a population table would give shorter intervals.",
	})
	pooledSpread = note.Declare(note.Kind{
		Name: "pooled-spread", Validity: true,
		Meaning: "A share, or a mean after a transform, depends on how the covariates vary within an area, which only a census shows.",
		Remedy:  "Give a census if there is one.",
	})
	areasLeftOut = note.Declare(note.Kind{
		Name:    "areas-left-out",
		Meaning: "An area has no estimate, because the census lacks it or none of its rows is complete.",
		Remedy:  "Nothing, or add it to the census or the population table.",
	})
	unsampledAreas = note.Declare(note.Kind{
		Name:    "unsampled-areas",
		Meaning: "An area without a sample is predicted from its covariates alone.",
		Remedy:  "Nothing: its interval is longer.",
	})
	areasAlike = note.Declare(note.Kind{
		Name:    "areas-alike",
		Meaning: "Two areas' names differ only in case, accents, spaces or punctuation.",
		Remedy:  "If they are one area, write it one way.",
	})
	noAreaVariance = note.Declare(note.Kind{
		Name: "no-area-variance", Validity: true,
		Meaning: "The variance between areas is estimated as zero, so every estimate is synthetic.",
		Remedy:  "Distrust the intervals of areas that may be unlike the rest.",
	})
	bootstrapFloor = note.Declare(note.Kind{
		Name:    "bootstrap-floor",
		Meaning: "The variance between areas is estimated as about zero, which would leave the bootstrap's errors too small, so they are raised.",
		Remedy:  "Nothing.",
	})
	fewAreas = note.Declare(note.Kind{
		Name: "few-areas", Validity: true,
		Meaning: "So few areas have a sample that the variance between them is poorly known.",
		Remedy:  "Say so with the results, with the coverage if the note gives one.",
	})
	syntheticTarget = note.Declare(note.Kind{
		Name: "synthetic-target", Validity: true,
		Meaning: "The intervals are for the regression part of an area's mean.",
		Remedy:  "For the mean itself, leave `Synthetic` out.",
	})
	areasByREML = note.Declare(note.Kind{
		Name:    "areas-by-reml",
		Meaning: "The model asks for ML, and the small-area estimates come from a REML fit.",
		Remedy:  "Nothing, or set `ML` in the analysis.",
	})
	backTransformed = note.Declare(note.Kind{
		Name:    "back-transformed",
		Meaning: "The model is for a logarithm, and the estimates are corrected to be means on the response's own scale.",
		Remedy:  "Nothing.",
	})
	transformImperfect = note.Declare(note.Kind{
		Name: "transform-imperfect", Validity: true,
		Meaning: "No transform of the chosen kind makes the residuals symmetric, or the best one is at the end of its range.",
		Remedy:  "Look at the residuals, and try the other kind. A poverty rate relies on normal errors.",
	})
	errorsSkewed = note.Declare(note.Kind{
		Name: "errors-skewed", Validity: true,
		Meaning: "The residuals are skewed, and an indicator such as a poverty rate is computed as if they were normal.",
		Remedy:  "Set `LogShift` (`--log-shift`), or model a 0/1 column for being poor.",
	})
	transformNeedless = note.Declare(note.Kind{
		Name:    "transform-needless",
		Meaning: "The residuals are not skewed to the right, so the log-shift changes next to nothing.",
		Remedy:  "Leave it out.",
	})
	transformFixed = note.Declare(note.Kind{
		Name: "transform-fixed", Validity: true,
		Meaning: "The data chose the shift of a logarithm before the analysis, which takes it as given.",
		Remedy:  "Set `LogShift` in the analysis, or give `--indicator`, so that each bootstrap draw chooses again.",
	})
	screeningUnpaid = note.Declare(note.Kind{
		Name: "screening-unpaid", Validity: true,
		Meaning: "Covariates were screened on the response before the analysis, which takes them as given.",
		Remedy:  "Set `Strongest` in the analysis, so that each bootstrap draw screens again.",
	})
	notRanked = note.Declare(note.Kind{
		Name:    "not-ranked",
		Meaning: "A covariate is constant, or text with more than two levels, and so has no rank correlation.",
		Remedy:  "Add a factor to the formula yourself. `Strongest` keeps such factors.",
	})
	censusRowsDropped = note.Declare(note.Kind{
		Name: "census-rows-dropped", Validity: true,
		Meaning: "Rows of the census lack a value, and the estimates are about the others.",
		Remedy:  "Check that they are few, and not unlike the rest.",
	})
	covariateShift = note.Declare(note.Kind{
		Name: "covariate-shift", Validity: true,
		Meaning: "A covariate's mean or spread differs much between the survey and the census.",
		Remedy:  "Check its definition, its units and its date. If they differ, leave it out.",
	})
	unitsNotLinked = note.Declare(note.Kind{
		Name:    "units-not-linked",
		Meaning: "Sampled units were not found in the census, so their own responses count only through the fit.",
		Remedy:  "Name the column that identifies them in both tables, if there is one.",
	})
	householdsCounted = note.Declare(note.Kind{
		Name:    "households-counted",
		Meaning: "The census has household sizes, and the survey does not.",
		Remedy:  "Add the column to the survey, unless its weights count people already.",
	})
	drawsFailed = note.Declare(note.Kind{
		Name: "draws-failed", Validity: true,
		Meaning: "The model could not be fitted in some bootstrap draws, and others took their place.",
		Remedy:  "Merge rare levels, or use fewer terms.",
	})
	cscaicFavoursSmall = note.Declare(note.Kind{
		Name:    "cscaic-favours-small",
		Meaning: "With far more units to predict than sampled ones, [CScAIC drops even strong covariates](small-areas.md#cscaic-and-large-areas).",
		Remedy:  "Select by cAIC or OBSP.",
	})
	criterionReplaced = note.Declare(note.Kind{
		Name:    "criterion-replaced",
		Meaning: "A small-area response of zeros and ones gets the logistic model, for which AIC stands in for cAIC, CScAIC and OBSP.",
		Remedy:  "Nothing, or select by AIC, BIC or backward elimination.",
	})
	unusedOption = note.Declare(note.Kind{
		Name:    "unused-option",
		Meaning: "An option of a small-area analysis has no effect on it.",
		Remedy:  "Leave it out.",
	})
)
