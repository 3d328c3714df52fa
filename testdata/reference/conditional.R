# Writes inputs/clustered.csv, framingham_noise.csv, conditional.json and conditional_framingham.json.
# Run it from this folder, with POSTSEL_DATA set. It takes some minutes.
source("common.R")

# Backward elimination of numeric terms by Satterthwaite p-value, as lmerTest::step does it.
backward <- function(data, terms, random, alpha = 0.05) {
  while (length(terms)) {
    p <- coef(summary(do.call(lmer, list(reformulate(c(terms, random), "y"), data))))[terms, 5]
    if (max(p) <= alpha) break
    terms <- terms[-which.max(p)]
  }
  terms
}

# The intervals of [-reach, reach] on which keeps(t) holds, open-ended where it holds at an end.
truncation_set <- function(keeps, reach, step = 0.25) {
  grid <- seq(-reach, reach, step)
  inside <- vapply(grid, keeps, TRUE)
  edges <- vapply(which(diff(inside) != 0), function(i) {
    ends <- grid[i + 0:1]
    for (halving in 1:14) ends[2 - (keeps(mean(ends)) == inside[i])] <- mean(ends)
    mean(ends)
  }, 0)
  matrix(c(if (inside[1]) -Inf, edges, if (tail(inside, 1)) Inf), ncol = 2, byrow = TRUE)
}

# P(T <= 0) for T ~ N(mu, 1) restricted to the rows of set.
truncated_cdf <- function(set, mu) {
  log_mass <- function(a, b) {
    if (a >= b) return(-Inf)
    if (a > 0) return(log_mass(-b, -a))
    pnorm(b, log.p = TRUE) + log1p(-exp(pnorm(a, log.p = TRUE) - pnorm(b, log.p = TRUE)))
  }
  below <- mapply(log_mass, set[, 1] - mu, pmin(set[, 2], 0) - mu)
  above <- mapply(log_mass, pmax(set[, 1], 0) - mu, set[, 2] - mu)
  top <- max(below, above)
  sum(exp(below - top)) / sum(exp(c(below, above) - top))
}

# Conditional inference after backward elimination, by brute force: marginal view, efficient
# test vector, covariance from the selected model's REML fit.
conditional_case <- function(file, terms, random, data = read_input(file)) {
  selected <- suppressMessages(backward(data, terms, random))
  fit <- do.call(lmer, list(reformulate(c(selected, random), "y"), data, control = tight))
  covariance <- as.matrix(vcov(fit))
  rows <- lapply(selected, function(term) {
    estimate <- fixef(fit)[[term]]
    se <- sqrt(covariance[term, term])
    direction <- drop(getME(fit, "X") %*% covariance[, term]) / se
    keeps <- function(t) identical(selected,
      suppressWarnings(suppressMessages(backward(transform(data, y = y + t * direction), terms, random))))
    set <- truncation_set(keeps, ceiling(2 * abs(estimate / se)) + 6)
    limit <- function(q) estimate + se * uniroot(function(mu) truncated_cdf(set, mu) - q, c(-5, 5),
                                                 extendInt = "downX", tol = 1e-10)$root
    lower_tail <- truncated_cdf(set, -estimate / se)
    upper_tail <- truncated_cdf(-set[, 2:1, drop = FALSE], estimate / se)
    list(term = term, estimate = estimate, se = se, lower = limit(0.975), upper = limit(0.025),
         p = 2 * min(lower_tail, upper_tail), truncation_set = estimate + se * set)
  })
  list(file = file, formula = paste("y ~", paste(c(terms, random), collapse = " + ")), selected = I(selected),
       intervals = rows)
}

set.seed(14)
x <- sqrt(0.3) * rnorm(200) + sqrt(0.7) * matrix(rnorm(1200), 200, dimnames = list(NULL, paste0("x", 1:6)))
id <- rep(1:40, each = 5)
keep(data.frame(id, round(x, 6), y = round(drop(x %*% c(1, -0.55, 0.5, 0, 0, 0)) + 2 * rnorm(40)[id] + 2 * rnorm(200), 6)), "clustered")
save_json(conditional_case("inputs/clustered.csv", colnames(x), "(1 | id)"), "conditional.json")

visits <- transform(read_input("../data/framingham/framingham.csv"), y = (cholst - mean(cholst)) / 100,
                    age = (age - mean(age)) / sd(age), time = (year - 5) / 10)
set.seed(6)
noise <- matrix(rnorm(5 * nrow(visits)), ncol = 5) %*% chol(10 * var(visits$y) * (0.3 + 0.7 * diag(5)))
colnames(noise) <- paste0("x", 1:5)
write.csv(formatC(noise, 6, format = "f"), "framingham_noise.csv", row.names = FALSE, quote = FALSE)
visits <- cbind(visits, read.csv("framingham_noise.csv"))
save_json(conditional_case("../data/framingham/framingham.csv", c("sex", "age", "time", paste0("x", 1:5)),
                           "(1 | newid)", visits), "conditional_framingham.json")
