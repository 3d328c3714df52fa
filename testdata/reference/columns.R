# Writes columns.json: R's model matrices for formulas on ../reports/formulas.csv.
# Each case has the columns' names, some rows of the data, and the rows of a
# grid that the data did not shape. Run it from this folder: Rscript columns.R
library(splines)
library(jsonlite)

data <- read.csv("../reports/formulas.csv")
rows <- c(1, 2, 3, 4, 5, 6, 57, 120)
grid <- data.frame(x = c(-1.2, 0, 0.7), z = c(-9, 0.1, 8), t = c(-1, 2.5, 7), dose = c(10, 1, 10),
                   a = c("r", "q", "r"), flag = c(TRUE, TRUE, TRUE), rt = c(300, 400, 500))

# R keeps the basis of these for new data.
kept <- c(
  "poly(t, 2)", "poly(x, 5)", "poly(x, degree = 1)", "poly(x, 3, raw = TRUE)", "poly(x, z, degree = 2)",
  "poly(log(rt), 2)", "a * poly(t, 2)", "poly(t, 2):poly(x, 2)",
  "splines::ns(t, 3)", "ns(z, df = 5)", "ns(z, 1)", "ns(z, 2)", "ns(z, knots = c(-1, 0.5))",
  "0 + ns(z, 4, intercept = TRUE)", "0 + ns(z, 2, intercept = TRUE)", "ns(z, 3, Boundary.knots = c(-1, 1))", "ns(z, 3):a",
  "splines::bs(t, 3)", "bs(z)", "bs(z, df = 7)", "bs(z, knots = 0, degree = 1)", "bs(z, df = 4, degree = 2)",
  "0 + bs(z, 6, intercept = TRUE)", "bs(z, 5, Boundary.knots = c(-10, 10))",
  "ordered(dose)", "0 + ordered(dose)", "ordered(dose) * x", "x:ordered(a)", "ordered(dose) * a", "as.ordered(a)",
  "ordered(a, levels = c(\"r\", \"p\", \"q\"))", "factor(dose, ordered = TRUE)",
  "factor(dose, levels = c(10, 5, 2, 1))", "factor(dose, c(1, 2, 5, 10), c(\"low\", \"low\", \"mid\", \"high\"))",
  "cut(x, c(-Inf, 0, 1, Inf))", "cut(rt, c(0, 350, 450, 5000), right = FALSE)", "cut(dose, c(1, 2, 10), include.lowest = TRUE)",
  "cut(dose, c(1, 5, 10), right = FALSE, include.lowest = TRUE)", "cut(x, seq(-4, 4, by = 4), labels = c(\"lo\", \"hi\"))",
  "cut(dose, c(0, 1, 5, 10), ordered_result = TRUE)", "cut(dose, c(0, 1, 5, 10), labels = FALSE)",
  "as.numeric(dose)", "as.numeric(flag)", "as.integer(x * 3)", "as.numeric(factor(a, levels = c(\"r\", \"q\", \"p\")))",
  "as.numeric(as.character(dose))", "scale(x)", "scale(x, center = 2, scale = 3)", "scale(x, FALSE)",
  "sin(2*pi*t/6) + cos(2*pi*t/6)", "I(x**2)", "I(t %% 2) + I(t %/% 2)", "I(2*flag)", "I(!flag)", "I(flag == TRUE)",
  "ifelse(x > 0, 1, 0)", "ifelse(x > 0, \"up\", \"down\")", "pmax(x, 0) + pmin(x, z, 1)", "I(a %in% c(\"p\", \"q\"))",
  "I(dose %in% 1:2)", "I(x > 0 & a != \"p\" | z < 0)", "log(rt, 10) + log(rt, base = 3)", "qlogis(rt/2000) + plogis(x)",
  "asin(sqrt(rt/2000)) + tanh(x) + qnorm(rt/2000)", "round(x) + round(x, 1) + floor(z) + sign(z)", "interaction(a, flag)"
)
# R computes these afresh on new data, so only the data's own rows are compared.
afresh <- c(
  "cut(x, 3)", "cut(rt, 4)", "cut(t, 5)", "cut(x, quantile(x), include.lowest = TRUE)", "cut(x, quantile(x, (0:3)/3), include.lowest = TRUE)",
  "I(x - mean(x))", "I((x - median(x))/sd(x))", "I(x > quantile(x, 0.75))", "I(t/max(t))", "ordered(t)",
  "ns(z, knots = quantile(z, c(0.3, 0.6)))", "as.numeric(factor(dose))", "factor(a, labels = c(\"P\", \"Q\", \"R\"))"
)

case <- function(right) {
  frame <- model.frame(as.formula(paste("y ~", right)), data, drop.unused.levels = TRUE)
  x <- model.matrix(terms(frame), frame)
  out <- list(terms = unbox(right), names = colnames(x), rows = unname(x[rows, , drop = FALSE]))
  if (right %in% kept) {
    covariates <- delete.response(terms(frame))
    new <- suppressWarnings(model.frame(covariates, grid, xlev = .getXlevels(terms(frame), frame)))
    out$grid <- unname(model.matrix(covariates, new, contrasts.arg = attr(x, "contrasts"))[, , drop = FALSE])
  }
  toJSON(out, digits = 11)
}
writeLines(c("[", paste(sapply(c(kept, afresh), case), collapse = ",\n"), "]"), "columns.json")
