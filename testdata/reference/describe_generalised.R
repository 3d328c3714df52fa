# Writes describe_generalised.json: likelihood-ratio tests, Wald tables, profile intervals and shares of
# variance for binary and count models. Run it from this folder, after generalised.R. It needs lme4, glmmTMB and jsonlite.
suppressMessages({library(glmmTMB); library(jsonlite)})

one <- function(file, fixed, group, smaller, family) {
  d <- read.csv(file, stringsAsFactors = TRUE)
  fitOf <- function(fixed, random = sprintf("+ (1 | %s)", group)) glmmTMB(as.formula(paste(fixed, random)), d, family)
  fit <- fitOf(fixed)
  ratio <- function(small) 2 * as.numeric(logLik(fit) - logLik(small))
  # With sum-to-zero contrasts, the type III test of a term is Wald's test of its coefficients.
  options(contrasts = c("contr.sum", "contr.poly"))
  summed <- fitOf(fixed)
  x <- getME(summed, "X")
  assign <- attr(model.matrix(as.formula(fixed), d), "assign")
  options(contrasts = c("contr.treatment", "contr.poly"))
  b <- fixef(summed)$cond
  wald <- sapply(seq_len(max(assign)), function(t) drop(b[assign == t] %*% solve(vcov(summed)$cond[assign == t, assign == t], b[assign == t])))
  parts <- c(var(drop(x %*% b)), VarCorr(fit)$cond[[1]][1], if (family == "binomial") pi^2 / 3 else log(1 + 1 / mean(fit$frame[[1]])))
  list(file = file, family = family, formula = sprintf("%s + (1 | %s)", fixed, group), smaller = sprintf("%s + (1 | %s)", smaller, group),
       fixed_chisq = ratio(fitOf(smaller)), random_chisq = ratio(fitOf(fixed, "")), wald = I(wald),
       limits = exp(as.numeric(confint(fit, parm = "theta_", method = "uniroot")[1:2])),
       icc = parts[2] / sum(parts[2:3]), marginal_r2 = parts[1] / sum(parts))
}
cases <- list(
  one("inputs/cbpp.csv", "cbind(incidence, size - incidence) ~ factor(period)", "herd", "cbind(incidence, size - incidence) ~ 1", "binomial"),
  one("inputs/contraception.csv", "use ~ urban * livch + age", "district", "use ~ urban + age", "binomial"),
  one("inputs/grouseticks.csv", "TICKS ~ factor(YEAR) + I(cHEIGHT / 100)", "BROOD", "TICKS ~ factor(YEAR)", "poisson"))
writeLines(paste0("[", paste(sapply(cases, toJSON, auto_unbox = TRUE, digits = I(8)), collapse = ",\n"), "]"), "describe_generalised.json")
