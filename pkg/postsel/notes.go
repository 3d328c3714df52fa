package postsel

import "github.com/postsel-go/postsel/internal/report/note"

var (
	nothingSelected = note.Declare(note.Kind{
		Name:    "nothing-selected",
		Meaning: "The rule selected no term. That is a result.",
		Remedy:  "Report it. Raising `Alpha` now is selection again.",
	})
	fewerRows = note.Declare(note.Kind{
		Name: "fewer-rows", Validity: true,
		Meaning: "The selected model lacks values in some rows that other candidates have.",
		Remedy:  "Say which rows the estimates are about.",
	})
	refittedByREML = note.Declare(note.Kind{
		Name:    "refitted-by-reml",
		Meaning: "The rule used ML fits, and the estimates come from a REML fit.",
		Remedy:  "Nothing.",
	})
	noInterval = note.Declare(note.Kind{
		Name:    "no-interval",
		Meaning: "A target has no interval or test. Usually the rule did not select it.",
		Remedy:  "To be sure of an interval, put the term in `Keep` in advance.",
	})
	countsAsZero = note.Declare(note.Kind{
		Name:    "counts-as-zero",
		Meaning: "A combination holds a coefficient that was not selected.",
		Remedy:  "Nothing: it is zero in the selected model.",
	})
	closeCall = note.Declare(note.Kind{
		Name:    "close-call",
		Meaning: "Slightly different data would have given another model, which can [lengthen or shift](conditional.md#close-calls) an interval.",
		Remedy:  "Report the interval: it is right, even if infinite. Next time, choose [carving](carving.md) in advance.",
	})
	estimateOutside = note.Declare(note.Kind{
		Name:    "estimate-outside",
		Meaning: "Given the choice, an estimate so near the edge is likelier under a value further in.",
		Remedy:  "Report the interval, and the adjusted estimate.",
	})
	fewDF = note.Declare(note.Kind{
		Name: "few-df", Validity: true,
		Meaning: "There are few clusters or rows, and the method treats the variances as known.",
		Remedy:  "Use `Conditional` or `Carve`, without `PlugIn`.",
	})
	estimatedWeights = note.Declare(note.Kind{
		Name: "estimated-weights", Validity: true,
		Meaning: "An estimate weights the rows by variances that few clusters estimate poorly, so its standard error is too small.",
		Remedy:  "Use [Kenward and Roger's](comparing.md#kenwardroger). With a random slope, also keep the main effect under a covariate's interaction with time.",
	})
	singularPivot = note.Declare(note.Kind{
		Name:    "singular-pivot",
		Meaning: "At a singular fit the [truncated t](conditional.md#the-truncated-t) has another standard error and fewer degrees of freedom than the table's.",
		Remedy:  "Nothing.",
	})
	gappedInterval = note.Declare(note.Kind{
		Name:    "gapped-interval",
		Meaning: "The values that are not rejected form several pieces, so a p-value is small although its interval holds zero.",
		Remedy:  "Report both: each is valid.",
	})
	otherVariances = note.Declare(note.Kind{
		Name:    "full-model-variances",
		Meaning: "Simultaneous intervals weight the rows by the full model's variances, which has moved an estimate.",
		Remedy:  "Nothing. With very few clusters, offer fewer covariates of the clusters.",
	})
	unresponsiveRule = note.Declare(note.Kind{
		Name: "unresponsive-rule", Validity: true,
		Meaning: "Your rule made the same choice for every response. It may be reading the response from the table.",
		Remedy:  "Read it from the model that the function is given.",
	})
	dependsOnSeed = note.Declare(note.Kind{
		Name: "depends-on-seed", Validity: true,
		Meaning: "Carving adds noise before the rule runs.",
		Remedy:  "Report the seed, and try no other.",
	})
	fewDraws = note.Declare(note.Kind{
		Name: "few-draws", Validity: true,
		Meaning: "Few of the sampler's draws count, so the figures and their Monte Carlo errors are unreliable.",
		Remedy:  "Raise `Draws`, or use the search.",
	})
	heavySmoothing = note.Declare(note.Kind{
		Name: "heavy-smoothing", Validity: true,
		Meaning: "A curve's intervals come from a fit that is [smoothed less](conditional.md#curves), so their estimates can lie off the fitted curve.",
		Remedy:  "Nothing, or set `Unshrunk`.",
	})
	pointwiseCurve = note.Declare(note.Kind{
		Name: "pointwise-curve", Validity: true,
		Meaning: "An interval on a curve holds for one point, and treats the smoothness as known.",
		Remedy:  "Do not read the intervals as a band for the whole curve.",
	})
	givenEffects = note.Declare(note.Kind{
		Name: "given-effects", Validity: true,
		Meaning: "The intervals are for the groups in the data, not for the population of groups.",
		Remedy:  "For the population, use the marginal view.",
	})
	lostInSplit = note.Declare(note.Kind{
		Name:    "lost-in-split",
		Meaning: "A column is constant or collinear in one part of the split.",
		Remedy:  "Merge rare levels, or use a method that keeps the data whole.",
	})
	smallestP = note.Declare(note.Kind{
		Name:    "smallest-p",
		Meaning: "A simulated p-value is as small as the number of draws can show.",
		Remedy:  "Report it as an upper bound, or raise the draws.",
	})
	refittedGeometry = note.Declare(note.Kind{
		Name:    "refitted-geometry",
		Meaning: "A covariate varies mostly between groups, where [post-cAIC's published region](criteria.md#post-caic-intervals) gives intervals that are too short, so the refitted one is used.",
		Remedy:  "Nothing.",
	})
	publishedGeometry = note.Declare(note.Kind{
		Name: "published-geometry", Validity: true,
		Meaning: "You asked for the published region where it gives intervals that are too short.",
		Remedy:  "Leave `Geometry` unset.",
	})
	boundedShift = note.Declare(note.Kind{
		Name:    "bounded-shift",
		Meaning: "The uniform lasso uses an upper bound in place of its exact largest shift.",
		Remedy:  "Nothing: the intervals are valid, and a little longer.",
	})
	methodFailed = note.Declare(note.Kind{
		Name:    "method-failed",
		Meaning: "One of the compared analyses has no result.",
		Remedy:  "See its error in the note.",
	})
)
