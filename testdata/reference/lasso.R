# Writes lasso.json: glmnet's solutions on data whitened by lme4's REML fit of
# the full model. Run it in this folder with Rscript lasso.R.
suppressMessages({ library(lme4); library(glmnet) })

d <- read.csv("inputs/clustered.csv")
candidates <- grep("^x", names(d), value = TRUE)

solve_case <- function(random, keep) {
  formula <- paste("y ~", paste(c(candidates, random), collapse = " + "))
  fit <- lmer(as.formula(formula), d, control = lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-12)))
  n <- nrow(d)
  root <- t(chol(diag(n) + as.matrix(crossprod(getME(fit, "A")))))
  white <- function(x) forwardsolve(root, as.matrix(x))
  free <- qr(white(cbind(1, as.matrix(d[keep]))))
  terms <- setdiff(candidates, keep)
  x <- qr.resid(free, white(d[terms]))
  y <- qr.resid(free, white(d$y))
  x <- sweep(x, 2, sqrt(colMeans(x^2)), "/")
  penalties <- max(abs(crossprod(x, y))) / n * c(0.8, 0.4, 0.2, 0.1, 0.04, 0.015)
  beta <- as.matrix(glmnet(x, y, lambda = penalties, intercept = FALSE, standardize = FALSE, thresh = 1e-20)$beta)
  numbers <- function(v) paste0("[", paste(sprintf("%.10g", v), collapse = ", "), "]")
  texts <- function(v) paste0("[", paste(sprintf('"%s"', v), collapse = ", "), "]")
  sprintf('  {"formula": "%s", "keep": %s, "terms": %s,\n   "penalties": %s,\n   "coefficients": [\n    %s]}',
    formula, texts(keep), texts(terms), numbers(penalties), paste(apply(beta, 2, numbers), collapse = ",\n    "))
}

cases <- c(solve_case("(1 | id)", character()), solve_case("(1 | id)", "x2"), solve_case("(1 + x1 | id)", "x1"))
writeLines(c("[", paste(cases, collapse = ",\n"), "]"), "lasso.json")
