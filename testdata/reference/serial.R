# Writes inputs/repeated/*.csv and serial.json: models with nlme's corCAR1 errors.
# Run it from this folder. It needs nlme and jsonlite.
suppressMessages({library(nlme); library(jsonlite)})

for (name in c("Milk", "BodyWeight", "Ovary", "Oxboys", "ChickWeight")) {
  d <- as.data.frame(get(name))
  if (name == "Ovary") d$Time <- round(d$Time, 6)
  write.csv(d, sprintf("inputs/repeated/%s.csv", tolower(name)), row.names = FALSE, quote = FALSE)
}

one <- function(file, fixed, random, time, group, reml = TRUE, variance_by = "") {
  d <- read.csv(file)
  arguments <- list(as.formula(fixed), data = d, method = if (reml) "REML" else "ML",
                    correlation = corCAR1(0.5, form = as.formula(paste("~", time, "|", group))),
                    weights = if (nzchar(variance_by)) varIdent(form = as.formula(paste("~ 1 |", variance_by))))
  fit <- if (nzchar(random)) {
    do.call(lme, c(arguments, list(random = as.formula(paste("~", random)),
                                   control = lmeControl(msMaxIter = 500, msMaxEval = 2000, niterEM = 100, rel.tol = 1e-13, returnObject = TRUE))))
  } else {
    do.call(gls, c(arguments, list(control = glsControl(msMaxIter = 500))))
  }
  b <- if (nzchar(random)) fixef(fit) else coef(fit)
  # For ML, gls scales its covariance by n / (n - p).
  se <- sqrt(diag(vcov(fit)) * if (!reml && !nzchar(random)) 1 - length(b) / nrow(d) else 1)
  list(file = file, formula = if (nzchar(random)) sprintf("%s + (%s)", fixed, random) else fixed,
       correlation = sprintf("ar1(%s | %s)", time, group), reml = reml, variance_by = variance_by,
       criterion = -2 * as.numeric(logLik(fit)), aic = AIC(fit), sigma = fit$sigma,
       rho = unname(coef(fit$modelStruct$corStruct, unconstrained = FALSE)),
       coefficients = data.frame(term = names(b), estimate = unname(b), se = unname(se)),
       first_fitted = as.numeric(fitted(fit))[1:5], first_normalized = as.numeric(resid(fit, type = "normalized"))[1:5])
}
repeated <- function(name) sprintf("inputs/repeated/%s.csv", name)
cases <- list(
  one(repeated("milk"), "protein ~ Diet + Time", "1 | Cow", "Time", "Cow"),
  one(repeated("milk"), "protein ~ Diet * Time", "", "Time", "Cow"),
  one(repeated("milk"), "protein ~ Diet + Time", "", "Time", "Cow", reml = FALSE),
  one(repeated("milk"), "protein ~ Diet + Time", "", "Time", "Cow", variance_by = "Diet"),
  one(repeated("bodyweight"), "weight ~ Time * factor(Diet)", "Time | Rat", "Time", "Rat"),
  one(repeated("bodyweight"), "weight ~ Time * factor(Diet)", "Time | Rat", "Time", "Rat", reml = FALSE),
  one(repeated("bodyweight"), "weight ~ Time * factor(Diet)", "Time | Rat", "Time", "Rat", variance_by = "Diet"),
  one(repeated("ovary"), "follicles ~ sin(6.283185 * Time) + cos(6.283185 * Time)", "1 | Mare", "Time", "Mare"),
  one(repeated("oxboys"), "height ~ age + I(age^2)", "age | Subject", "age", "Subject"),
  one(repeated("chickweight"), "log(weight) ~ Time * factor(Diet)", "0 + Time | Chick", "Time", "Chick"),
  one("inputs/sleepstudy.csv", "Reaction ~ Days", "Days | Subject", "Days", "Subject"),
  one("inputs/orthodont.csv", "distance ~ age * Sex", "", "age", "Subject"))
writeLines(paste0("[", paste(sapply(cases, toJSON, auto_unbox = TRUE, digits = I(10)), collapse = ",\n"), "]"), "serial.json")
