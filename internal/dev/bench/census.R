# The baseline for the poverty estimates: lme4's fit, and the same closed forms in vectorised R.
# Arguments: the survey's file, the census's file, and the line. It prints the seconds
# from tables in memory to estimates, and then the mean of the areas' rates and of their gaps.
suppressMessages(library(lme4))
args <- commandArgs(TRUE)
survey <- read.csv(args[1])
census <- read.csv(args[2], colClasses = "numeric")
line <- as.numeric(args[3])
terms <- paste0("x", 1:10)

seconds <- system.time({
  fit <- lmer(reformulate(c(terms, "(1 | area)"), "log(income)"), survey)
  effects <- ranef(fit, condVar = TRUE)$area
  place <- match(census$area, as.numeric(rownames(effects)))
  mu <- drop(cbind(1, as.matrix(census[terms])) %*% fixef(fit)) + effects[place, 1]
  s <- sqrt(sigma(fit)^2 + attr(effects, "postVar")[1, 1, ])[place]
  a <- (log(line) - mu) / s
  poor <- pnorm(a)
  gap <- poor - exp(mu + s^2 / 2) * pnorm(a - s) / line
  sums <- rowsum(cbind(1, poor, gap), census$area)
})[["elapsed"]]
cat(seconds, format(colMeans(sums[, 2:3] / sums[, 1]), digits = 10))
