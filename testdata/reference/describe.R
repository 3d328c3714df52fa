# Writes describe.json: Kenward-Roger tests, type II and III tables, likelihood-ratio tests,
# profile intervals and shares of variance. Run it from this folder, after serial.R.
# It needs lmerTest, pbkrtest and jsonlite.
suppressMessages({library(lmerTest); library(pbkrtest); library(jsonlite)})

control <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhobeg = 0.02, rhoend = 1e-10), check.rankX = "silent.drop.cols",
                       check.conv.singular = "ignore")
tests <- function(a) data.frame(term = rownames(a), f = a$`F value`, df1 = a$NumDF, df2 = a$DenDF, p = a$`Pr(>F)`)

# Nakagawa and Schielzeth (2013), with the mean variance of random slopes of Johnson (2014).
shares <- function(fit) {
  fixed <- var(as.vector(getME(fit, "X") %*% fixef(fit)))
  random <- sigma(fit)^2 * sum((getME(fit, "Z") %*% getME(fit, "Lambda"))^2) / nobs(fit)
  total <- fixed + random + sigma(fit)^2
  list(icc = random / (total - fixed), marginal_r2 = fixed / total, conditional_r2 = (fixed + random) / total)
}

# With three correlated effects lme4's profile warns and goes astray, so this finds the limits by
# brute force: lme4's deviance, minimised over the other standard deviations and correlations.
bruteProfile <- function(fit) {
  deviance <- getME(fit, "devfun")
  v <- VarCorr(fit)[[1]]
  n <- nobs(fit)
  names <- rownames(v)
  # x holds the logarithms of the three standard deviations and of sigma, and Fisher's z of two
  # correlations and a partial one. The effects come in the given order.
  at <- function(x, order) {
    r <- tanh(x[5:7])
    root <- exp(x[1:3] - x[4]) * rbind(c(1, 0, 0), c(r[1], sqrt(1 - r[1]^2), 0), c(r[2], sqrt(1 - r[2]^2) * c(r[3], sqrt(1 - r[3]^2))))
    lambda <- t(qr.R(qr(t(root[order(order), ]), tol = 0)))
    profiled <- deviance(lambda[lower.tri(lambda, TRUE)])
    ratio <- (environment(deviance)$pp$sqrL(1) + environment(deviance)$resp$wrss()) / n / exp(2 * x[4])
    profiled + n * (ratio - 1 - log(ratio))
  }
  limits <- function(name, index, order, back) {
    r <- cov2cor(v)[order, order]
    x <- c(log(diag(v)[order]) / 2, log(sigma(fit)), atanh(c(r[1, 2], r[1, 3], (r[2, 3] - r[1, 2] * r[1, 3]) / sqrt((1 - r[1, 2]^2) * (1 - r[1, 3]^2)))))
    excess <- function(value) nlminb(x[-index], function(others) at(append(others, value, index - 1), order))$objective + 2 * logLik(fit) - qchisq(0.95, 1)
    data.frame(name = name, lower = back(uniroot(excess, x[index] - c(1.5, 0), tol = 1e-6)$root), upper = back(uniroot(excess, x[index] + c(0, 1.5), tol = 1e-6)$root))
  }
  group <- names(VarCorr(fit))
  do.call(rbind, c(lapply(1:3, function(a) limits(sprintf("sd_%s|%s", names[a], group), a, 1:3, exp)), list(limits("sigma", 4, 1:3, exp)),
                   lapply(list(1:3, c(1, 3, 2), c(2, 3, 1)), function(o) limits(sprintf("cor_%s.%s|%s", names[o[2]], names[o[1]], group), 5, o, tanh))))
}

# The rows in "without" are left out, which unbalances the data or empties a cell.
one <- function(file, formula, smaller, without = function(d) FALSE, kr = TRUE, brute = FALSE) {
  d <- read.csv(file)
  left <- which(without(d))
  d <- d[setdiff(seq_len(nrow(d)), left), ]
  fitOf <- function(f, reml = TRUE) do.call(lmer, list(as.formula(f), d, REML = reml, control = control))
  fit <- fitOf(formula)
  r <- ranova(fit)[-1, ]
  lr <- anova(fitOf(smaller, FALSE), fitOf(formula, FALSE))
  out <- list(file = file, without = I(left - 1), formula = formula, smaller = smaller,
              type2 = tests(anova(fit, type = 2)), type3 = tests(anova(fit, type = 3)), shares = shares(fit),
              ranova = data.frame(term = rownames(r), parameters = r$npar, aic = r$AIC, chisq = r$LRT, df = r$Df, p = r$`Pr(>Chisq)`),
              compare = data.frame(parameters = lr$npar, aic = lr$AIC, bic = lr$BIC, chisq = lr$Chisq, df = lr$Df, p = lr$`Pr(>Chisq)`))
  if (kr) {
    b <- unname(coef(summary(fit, ddf = "Kenward-Roger")))
    out$kr_coefficients <- data.frame(term = names(fixef(fit)), estimate = b[, 1], se = b[, 2], df = b[, 3], p = b[, 5])
    out$kr_type3 <- tests(anova(fit, type = 3, ddf = "Kenward-Roger"))
  }
  if (brute) {
    out$profile <- bruteProfile(fitOf(formula, FALSE))
  } else {
    limits <- suppressMessages(confint(fit, parm = "theta_", oldNames = FALSE, devtol = 1e-6))
    out$profile <- data.frame(name = rownames(limits), lower = unname(limits[, 1]), upper = unname(limits[, 2]))
  }
  out
}
every <- function(k) function(d) seq_len(nrow(d)) %% k == 0
cases <- list(
  one("inputs/sleepstudy.csv", "Reaction ~ Days + (Days | Subject)", "Reaction ~ 1 + (1 | Subject)"),
  one("inputs/sleepstudy.csv", "Reaction ~ Days + (Days || Subject)", "Reaction ~ 1 + (1 | Subject)", every(7)),
  one("inputs/orthodont.csv", "distance ~ age * Sex + (1 | Subject)", "distance ~ age + (1 | Subject)"),
  one("inputs/cake.csv", "angle ~ recipe * factor(temperature) + (1 | recipe:replicate)", "angle ~ recipe + (1 | recipe:replicate)", every(7)),
  one("inputs/cake.csv", "angle ~ recipe * factor(temperature) + (1 | recipe:replicate) + (1 | replicate)", "angle ~ recipe + (1 | replicate)",
      function(d) every(11)(d) | d$recipe == "B" & d$temperature == 195),
  one("inputs/penicillin.csv", "diameter ~ 1 + (1 | plate) + (1 | sample)", "diameter ~ 0 + (1 | plate)", every(5)),
  one("inputs/pastes.csv", "strength ~ cask + (1 | batch) + (1 | batch:cask)", "strength ~ 1 + (1 | batch:cask)", every(7)),
  one("inputs/dyestuff2.csv", "Yield ~ 1 + (1 | Batch)", "Yield ~ 0 + (1 | Batch)"),
  one("inputs/repeated/milk.csv", "protein ~ Diet * Time + (Time | Cow)", "protein ~ Time + (Time | Cow)"),
  one("inputs/repeated/chickweight.csv", "log(weight) ~ factor(Diet) * Time + I(Time^2) + (Time | Chick)", "log(weight) ~ Time + (Time | Chick)"),
  one("inputs/repeated/oxboys.csv", "height ~ age + I(age^2) + (age + I(age^2) | Subject)", "height ~ age + (age | Subject)", every(8), brute = TRUE),
  one("../../data/bdf.csv", "lang_post ~ minority * denomination * mixed_grades + iq_verbal * minority + (1 | school)", "lang_post ~ minority + (1 | school)", kr = FALSE))
writeLines(paste0("[", paste(sapply(cases, toJSON, auto_unbox = TRUE, digits = I(8), na = "null"), collapse = ",\n"), "]"), "describe.json")
