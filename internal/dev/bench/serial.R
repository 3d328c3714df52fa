# Usage: Rscript serial.R FILE FIXED RANDOM CORRELATION. Prints the seconds of one nlme fit, and its criterion.
args <- commandArgs(TRUE)
d <- read.csv(args[1], stringsAsFactors = TRUE)
run <- function() {
  fit <- nlme::lme(as.formula(args[2]), d, as.formula(args[3]), nlme::corCAR1(form = as.formula(args[4])))
  -2 * as.numeric(logLik(fit))
}
answer <- run()
cat(sprintf("%.9g %.12g\n", min(replicate(3, system.time(for (i in 1:3) run())[["elapsed"]])) / 3, answer))
