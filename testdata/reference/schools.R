# Writes schools.json: small-area estimates for the counties of data/schools.csv, from every twelfth
# school. The fits are lme4's, the direct estimates are survey's and laeken's, and the rest is textbook algebra.
source("common.R")
suppressMessages({library(survey); library(laeken); library(MASS)})
options(survey.lonely.psu = "remove")

census <- read.csv("../../data/schools.csv")
census$county <- factor(census$county, unique(census$county))
census$sampled <- seq_len(nrow(census)) %% 12 == 0
sample <- droplevels(census[census$sampled, ])
sample$weight <- 6 + sample$school %% 13
counties <- levels(census$county)
by_county <- function(x, w = 1) as.vector(rowsum(x * w, census$county) / rowsum(w + 0 * x, census$county))
model <- function(response) reformulate(c("type", "meals", "parents_graduate", "(1 | county)"), response)
X <- model.matrix(~ type + meals + parents_graduate, census)
x <- X[census$sampled, ]
variances <- function(fit) as.data.frame(VarCorr(fit))$vcov

# Each unit's mean and standard deviation given the sample.
given <- function(fit) {
  effects <- ranef(fit, condVar = TRUE)$county
  place <- match(census$county, rownames(effects))
  v <- ifelse(is.na(place), variances(fit)[1], attr(effects, "postVar")[1, 1, ][place])
  list(mean = drop(X %*% fixef(fit)) + ifelse(is.na(place), 0, effects[place, 1]), sd = sqrt(sigma(fit)^2 + v))
}

# The MSE of k'b + m'u with dense matrices, for V = sum(theta * G) + R: Rao and Molina, "Small Area
# Estimation", section 5.2. After ML it includes the term for the bias of theta (Datta and Lahiri 2000).
dense_mse <- function(x, G, R, theta, z, k, ml) {
  covariance <- function(theta) Reduce(`+`, Map(`*`, theta, G), R)
  b <- function(theta) theta[1] * solve(covariance(theta), z)
  g1 <- function(theta) theta[1] * (1 - colSums(z * b(theta)))
  slope <- function(f, j) { h <- 1e-5 * theta * (seq_along(theta) == j); (f(theta + h) - f(theta - h)) / (2 * h[j]) }
  V <- covariance(theta); inverse <- solve(V); C <- solve(t(x) %*% inverse %*% x); J <- seq_along(theta)
  P <- lapply(G, function(g) inverse %*% g)
  A <- solve(outer(J, J, Vectorize(function(i, j) sum(P[[i]] * t(P[[j]])) / 2)))
  d <- k - t(b(theta)) %*% x
  slopes <- lapply(J, slope, f = b)
  mse <- g1(theta) + rowSums((d %*% C) * d)
  for (i in J) for (j in J) mse <- mse + 2 * A[i, j] * colSums(slopes[[i]] * (V %*% slopes[[j]]))
  bias <- -A %*% sapply(P, function(p) sum(diag(C %*% t(x) %*% p %*% inverse %*% x))) / 2
  if (ml) for (j in J) mse <- mse - bias[j] * slope(g1, j)
  unname(mse)
}

z <- outer(as.character(sample$county), counties, "==") + 0
means <- apply(X, 2, by_county)
nested <- function(ml) {
  fit <- lmer(model("score"), sample, REML = !ml, control = tight)
  unit <- given(fit)$mean
  list(eblup = by_county(unit), finite = by_county(ifelse(census$sampled, census$score, unit)),
       mse = dense_mse(x, list(tcrossprod(z), diag(nrow(x))), 0, variances(fit), z, means, ml))
}

# Fay-Herriot, for the sampled counties' mean scores with the variance 6000 / n.
y <- as.vector(tapply(sample$score, sample$county, mean))
psi <- 6000 / as.vector(table(sample$county))
area_x <- means[match(levels(sample$county), counties), c("(Intercept)", "meals")]
fay_herriot <- function(ml) {
  at <- function(a) lm.wfit(area_x, y, 1 / (a + psi))
  criterion <- function(a) sum(log(a + psi) + at(a)$residuals^2 / (a + psi)) + (!ml) * log(det(crossprod(area_x / sqrt(a + psi))))
  a <- optimize(criterion, c(0, 1e4), tol = 1e-8)$minimum
  one <- diag(length(y))
  list(eblup = y - psi / (a + psi) * at(a)$residuals, mse = dense_mse(area_x, list(one), diag(psi), a, one, area_x, ml))
}

# You and Rao (2002), from their estimating equation.
fit <- lmer(model("score"), sample, control = tight)
w <- sample$weight
shares <- z * w / rep(pmax(colSums(z * w), 1), each = nrow(z))
gamma <- ifelse(colSums(z) > 0, variances(fit)[1] / (variances(fit)[1] + variances(fit)[2] * colSums(shares^2)), 0)
instrument <- w * (x - z %*% (gamma * t(shares) %*% x))
beta <- solve(crossprod(instrument, x), crossprod(instrument, sample$score))
pseudo <- drop(means %*% beta + gamma * t(shares) %*% (sample$score - x %*% beta))

# The indicators after a logarithm, by numerical integration for each school. Schools count by their students.
line <- 600
unit <- given(lmer(model("log(score + 100)"), sample, control = tight))
expected <- function(power) mapply(function(mean, sd) integrate(function(t) (1 - (exp(mean + sd * t) - 100) / line)^power * dnorm(t),
                                                               -10, min(10, (log(line + 100) - mean) / sd), rel.tol = 1e-10)$value, unit$mean, unit$sd)
expectations <- lapply(c(headcount = 0, gap = 1, severity = 2), function(power) pmax(0, expected(power)))

# The logistic model's best predictor, by a fine sum over each county's effect.
sample$poor <- as.numeric(sample$score < line)
logistic <- glmer(model("poor"), sample, binomial, control = glmerControl("bobyqa", optCtrl = list(rhoend = 1e-10), tolPwrss = 1e-12))
eta <- drop(X %*% fixef(logistic))
u <- seq(-8, 8, by = 0.02) * sqrt(variances(logistic))
share <- sapply(counties, function(county) {
  own <- census$county == county
  density <- sapply(u, function(u) prod(dbinom(census$score[own & census$sampled] < line, 1, plogis(eta[own & census$sampled] + u)))) *
    dnorm(u, 0, sqrt(variances(logistic)))
  sum(density * colMeans(plogis(outer(eta[own], u, "+")))) / sum(density)
})

# The Box-Cox power of the score, by lme4's REML criterion.
logs <- log(sample$score) - mean(log(sample$score))
power <- optimize(function(p) REMLcrit(lmer(model("y"), cbind(sample, y = expm1(p * logs) / p), control = tight)), c(0.01, 2))$minimum

largest <- sample[sample$county == "Los Angeles", ]
rate <- svymean(~poor, svydesign(~1, weights = ~weight, data = largest))
save_json(list(
  counties = counties, reml = nested(FALSE), ml = nested(TRUE), pseudo = unname(pseudo),
  fay_herriot = list(direct = y, variance = psi, meals = unname(area_x[, 2]), reml = fay_herriot(FALSE), ml = fay_herriot(TRUE)),
  indicators = lapply(expectations, by_county), by_students = by_county(expectations$headcount, census$tested),
  linked = by_county(ifelse(census$sampled, census$score < line, expectations$headcount)),
  logistic = unname(share), power = power, median = weightedMedian(sample$score, w),
  los_angeles = list(headcount = unname(coef(rate)), headcount_se = as.vector(SE(rate)),
                     gini = gini(largest$score, largest$weight)$value / 100, median = weightedMedian(largest$score, largest$weight))
), "schools.json")
