package prose

// Work is a publication that a paragraph can cite.
type Work struct {
	// Authors lists the surnames.
	Authors      string
	Year         int
	Title, Venue string
}

const (
	jasa       = "Journal of the American Statistical Association"
	jrssB      = "Journal of the Royal Statistical Society, Series B"
	jmva       = "Journal of Multivariate Analysis"
	biometrika = "Biometrika"
)

// The works behind the models.
var (
	BatteseHarterFuller = Work{"Battese, Harter and Fuller", 1988, "An error-components model for prediction of county crop areas using survey and satellite data", jasa}
	FayHerriot          = Work{"Fay and Herriot", 1979, "Estimates of income for small places: an application of James-Stein procedures to census data", jasa}
	kenwardRoger        = Work{"Kenward and Roger", 1997, "Small sample inference for fixed effects from restricted maximum likelihood", "Biometrics"}
	eilersMarx          = Work{"Eilers and Marx", 1996, "Flexible smoothing with B-splines and penalties", "Statistical Science"}
)

// The works behind the methods.
var (
	BenjaminiHochberg = Work{"Benjamini and Hochberg", 1995, "Controlling the false discovery rate: a practical and powerful approach to multiple testing", jrssB}
	Claeskens         = Work{"Claeskens, Reluga and Sperlich", 2021, "Post-selection inference for linear mixed model parameters using the conditional Akaike information criterion", "arXiv:2109.10975"}
	Cox               = Work{"Cox", 1975, "A note on data-splitting for the evaluation of significance levels", biometrika}
	DAlessandro       = Work{"D'Alessandro and Thoresen", 2025, "Methods of selective inference for linear mixed models: a review and empirical comparison", "arXiv:2503.09812"}
	DattaLahiri       = Work{"Datta and Lahiri", 2000, "A unified measure of uncertainty of estimated best linear unbiased predictors in small area estimation problems", "Statistica Sinica"}
	Fithian           = Work{"Fithian, Sun and Taylor", 2014, "Optimal inference after model selection", "arXiv:1410.2597"}
	GonzalezManteiga  = Work{"González-Manteiga, Lombardía, Molina, Morales and Santamaría", 2008, "Bootstrap mean squared error of a small-area EBLUP", "Journal of Statistical Computation and Simulation"}
	Holm              = Work{"Holm", 1979, "A simple sequentially rejective multiple test procedure", "Scandinavian Journal of Statistics"}
	Kramlinger        = Work{"Kramlinger, Schneider and Krivobokova", 2023, "Uniformly valid inference based on the lasso in linear mixed models", jmva}
	Kuznetsova        = Work{"Kuznetsova, Brockhoff and Christensen", 2017, "lmerTest package: tests in linear mixed effects models", "Journal of Statistical Software"}
	PrasadRao         = Work{"Prasad and Rao", 1990, "The estimation of the mean squared error of small-area estimators", jasa}
	Ruegamer          = Work{"Rügamer, Baumann and Greven", 2022, "Selective inference for additive and linear mixed models", "Computational Statistics & Data Analysis"}
	Sugasawa          = Work{"Sugasawa, Kawakubo and Datta", 2019, "Observed best selective prediction in small area estimation", jmva}
	TianTaylor        = Work{"Tian and Taylor", 2018, "Selective inference with a randomized response", "The Annals of Statistics"}
)

// ruleWorks goes by the phrases in which rules describe themselves, so that it
// also serves a rule that is made of others.
var ruleWorks = []struct {
	phrase string
	work   Work
}{
	{"backward elimination at", Kuznetsova},
	{"forward selection at", Kuznetsova},
	{"pruning the random terms by", Kuznetsova},
	{"in the estimate of", Work{"Greenland", 1989, "Modeling and variable selection in epidemiologic analysis", "American Journal of Public Health"}},
	{"smallest AIC", Work{"Akaike", 1974, "A new look at the statistical model identification", "IEEE Transactions on Automatic Control"}},
	{"smallest BIC", schwarz},
	{"smallest cAIC", Work{"Vaida and Blanchard", 2005, "Conditional Akaike information for mixed-effects models", biometrika}},
	{"cAIC (Kubokawa)", Work{"Kubokawa", 2011, "Conditional and unconditional methods for selecting variables in linear mixed models", jmva}},
	{"cAIC (Greven–Kneib)", Work{"Greven and Kneib", 2010, "On the behaviour of marginal and conditional AIC in linear mixed models", biometrika}},
	{"smallest CScAIC", Work{"Kawakubo, Sugasawa and Kubokawa", 2014, "Conditional AIC under covariate shift with application to small area prediction", "CIRJE Discussion Paper F-944"}},
	{"smallest OBSP", Sugasawa},
	{"the lasso ", Work{"Tibshirani", 1996, "Regression shrinkage and selection via the lasso", jrssB}},
	{"tuned by BIC", schwarz},
	{"tuned by extended BIC", Work{"Chen and Chen", 2008, "Extended Bayesian information criteria for model selection with large model spaces", biometrika}},
	{"tuned by the noise level", Work{"Sun and Zhang", 2012, "Scaled sparse linear regression", biometrika}},
}

var schwarz = Work{"Schwarz", 1978, "Estimating the dimension of a model", "The Annals of Statistics"}
