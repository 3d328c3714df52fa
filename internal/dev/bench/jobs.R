# Usage: Rscript jobs.R JOB FILE FORMULA. Prints the seconds that the job takes, and its answer.
args <- commandArgs(TRUE)
job <- args[1]
if (job == "export") { # Rscript jobs.R export FILE PACKAGE DATA
  write.csv(get(data(list = args[4], package = args[3])), args[2], row.names = FALSE)
  quit()
}
d <- read.csv(args[2], stringsAsFactors = TRUE)
f <- as.formula(args[3])
suppressMessages(library(switch(job, fit = , binomial = , poisson = "lme4", step = "lmerTest", smooth = "gamm4"), character.only = TRUE))
run <- switch(job,
  fit = function() REMLcrit(lmer(f, d)),
  binomial = , poisson = function() -2 * as.numeric(logLik(suppressWarnings(glmer(f, d, job)))),
  step = function() REMLcrit(get_model(step(do.call(lmer, list(f, d)), reduce.random = FALSE))),
  smooth = function() sigma(gamm4(f, random = ~ (t | iso3), data = d)$mer))

# The best of four rounds, of which the first warms R up. A call of over five seconds runs once.
best <- Inf
for (round in 1:4) {
  calls <- 0
  start <- Sys.time()
  repeat {
    answer <- run()
    calls <- calls + 1
    spent <- as.numeric(Sys.time() - start, units = "secs")
    if (spent >= 0.15) break
  }
  best <- min(best, spent / calls)
  if (best > 5) break
}
cat(sprintf("%.9g %.12g\n", best, answer))
