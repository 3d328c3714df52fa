# Writes fits.json, and in inputs/ the files sleepstudy.csv, dyestuff.csv, dyestuff2.csv, penicillin.csv,
# pastes.csv, cake.csv and orthodont.csv. Run it from this folder, with POSTSEL_DATA set. It also needs cAIC4.
source("common.R")

# One fit, in the shape that `postsel fit --format json` prints, with a few extras.
fit_case <- function(file, formula, reml = TRUE, extras = FALSE) {
  data <- read_input(file, stringsAsFactors = TRUE)
  fit <- do.call(lmer, list(as.formula(formula), data, REML = reml, control = tight))
  table <- coef(summary(fit))
  parts <- as.data.frame(VarCorr(fit))
  case <- list(file = file, formula = formula, reml = reml, nobs = nobs(fit),
    criterion = -2 * as.numeric(logLik(fit)), sigma = sigma(fit), singular = isSingular(fit),
    coefficients = data.frame(term = rownames(table), estimate = table[, 1], se = table[, 2], df = table[, 3],
                              p = table[, 5], row.names = NULL),
    variance_components = data.frame(group = parts$grp, term = parts$var1, with = parts$var2, sd_or_corr = parts$sdcor))
  if (extras) {
    case$hat_trace <- sum(hatvalues(fit))
    case$conditional_loglik <- sum(dnorm(resid(fit), sd = sigma(fit), log = TRUE))
    case$first_fitted <- unname(head(fitted(fit), 5))
    tests <- as.data.frame(drop1(fit))
    if (nrow(tests)) case$drop1 <- data.frame(term = rownames(tests), f = tests[["F value"]], df1 = tests$NumDF,
                                              df2 = tests$DenDF, p = tests[["Pr(>F)"]])
    if (!case$singular) {
      plain <- do.call(lme4::lmer, list(as.formula(formula), data, REML = reml, control = tight))
      case$greven_kneib <- cAIC4::cAIC(plain)[c("df", "caic")]
    }
  }
  case
}

for (name in c("sleepstudy", "Dyestuff", "Dyestuff2", "Penicillin", "Pastes", "cake"))
  keep(get(name, "package:lme4"), tolower(name))
keep(as.data.frame(nlme::Orthodont), "orthodont")

cases <- list(
  c("inputs/dyestuff.csv", "Yield ~ 1 + (1 | Batch)"),
  c("inputs/dyestuff2.csv", "Yield ~ 1 + (1 | Batch)"),
  c("inputs/sleepstudy.csv", "Reaction ~ Days + (1 | Subject)"),
  c("inputs/sleepstudy.csv", "Reaction ~ Days + (Days | Subject)"),
  c("inputs/sleepstudy.csv", "Reaction ~ Days + (Days || Subject)"),
  c("inputs/penicillin.csv", "diameter ~ 1 + (1 | plate) + (1 | sample)"),
  c("inputs/pastes.csv", "strength ~ 1 + (1 | batch/cask)"),
  c("inputs/cake.csv", "angle ~ recipe * temp + (1 | recipe:replicate)"),
  c("inputs/orthodont.csv", "distance ~ age * Sex + (age | Subject)"),
  c("../data/framingham/framingham.csv", "cholst ~ sex + age + year + (1 | newid)"),
  c("../data/framingham/framingham.csv", "log(cholst) ~ sex + age + year + I(year^2) + (1 + year | newid)"),
  c("../data/galicia/galicia_districts_2015.csv", "log(net_income_pc) ~ mean_age + mean_hh_size + pct_spanish + province + (1 | comarca)"))
save_json(c(lapply(cases, function(x) fit_case(x[1], x[2], extras = TRUE)),
            lapply(cases, function(x) fit_case(x[1], x[2], reml = FALSE))), "fits.json")
