# Writes inputs/features.csv and features.json: the formula features that fits.json leaves out.
# Run it from this folder. It needs lmerTest and jsonlite.
suppressMessages({library(lmerTest); library(jsonlite)})

set.seed(1)
n <- 240
d <- data.frame(g = sample(24, n, TRUE), h = sample(letters[1:8], n, TRUE), f = sample(c("lo", "Mid", "hi"), n, TRUE),
                k = sample(c(2, 10, 30), n, TRUE), x = rnorm(n), z = runif(n, 1, 3), w = runif(n, 0.5, 4))
d$site <- paste0("s", (d$g - 1) %/% 4)
d$`body mass` <- rnorm(n, 70, 10)
d$y <- with(d, 2 + x + rnorm(24)[g] + 0.8 * rnorm(24)[g] * x + rnorm(8)[factor(h)] + 0.7 * rnorm(8)[factor(h)] * z +
               2 * rnorm(6)[factor(site)] + rnorm(72)[factor(paste(g, f))] + rnorm(n) / sqrt(w))
d$x[c(5, 50)] <- NA
d$f[70] <- NA
d[] <- lapply(d, function(v) if (is.double(v)) round(v, 4) else v)
write.csv(d, "inputs/features.csv", row.names = FALSE)
d$f <- factor(d$f, c("hi", "lo", "Mid"))

one <- function(formula, weights = "") {
  control <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhobeg = 0.02, rhoend = 1e-10), check.rankX = "silent.drop.cols")
  fit <- do.call(lmer, list(as.formula(formula), d, control = control, weights = if (nzchar(weights)) d[[weights]]))
  b <- unname(coef(summary(fit)))
  v <- as.data.frame(VarCorr(fit))
  tests <- na.omit(drop1(fit))
  effect <- as.data.frame(ranef(fit))[1, ]
  list(file = "inputs/features.csv", formula = formula, weights = weights, reml = TRUE, nobs = nobs(fit),
       criterion = REMLcrit(fit), aic = AIC(fit), bic = BIC(fit), sigma = sigma(fit), singular = isSingular(fit),
       coefficients = data.frame(term = names(fixef(fit)), estimate = b[, 1], se = b[, 2], df = b[, 3], p = b[, 5]),
       variance_components = data.frame(group = gsub("[()]", "", v$grp), term = v$var1, with = v$var2, sd_or_corr = v$sdcor),
       first_fitted = unname(fitted(fit))[1:5], first_effect = c(effect$condval, effect$condsd),
       drop1 = data.frame(term = rownames(tests), f = tests$`F value`, df1 = tests$NumDF, df2 = tests$DenDF, p = tests$`Pr(>F)`))
}
cases <- list(
  one("y ~ x * f + (1 | g)", "w"),
  one("y ~ x + (x | g) + (z | h)", "w"),
  one("y ~ 0 + f + factor(k) + scale(x) + offset(log(z)) + (1 | g:f)"),
  one("y ~ f/x + sqrt(z) + exp(z/3) + `body mass` + (1 | site/g)"),
  one("y ~ (x + z + f)^2 - x:z + I(x > 0) + (1 | h) + (1 | g) + (1 | site)"),
  one("y ~ x + z + f:factor(k) + (0 + x | g) + (1 | h)"),
  one("y ~ x + (0 + f | g)"),
  one("y ~ z - 1 + (1 | site/g/f)"))
writeLines(paste0("[", paste(sapply(cases, toJSON, auto_unbox = TRUE, digits = I(10), na = "null"), collapse = ",\n"), "]"), "features.json")
