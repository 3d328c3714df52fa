# What fits.R, additive.R and conditional.R share. It needs lmerTest and jsonlite.
suppressMessages({library(lmerTest); library(jsonlite)})

tight <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhobeg = 0.02, rhoend = 1e-10), check.conv.singular = "ignore",
                     check.scaleX = "ignore", check.rankX = "silent.drop.cols")

save_json <- function(x, path) write_json(x, path, auto_unbox = TRUE, digits = 12, pretty = TRUE, na = "null")

keep <- function(data, name) write.csv(data, file.path("inputs", paste0(name, ".csv")), row.names = FALSE)

# A name that starts with ../data/ is a real data set under $POSTSEL_DATA, as in the tests.
read_input <- function(file, ...) {
  if (startsWith(file, "../data/")) file <- file.path(Sys.getenv("POSTSEL_DATA"), substring(file, 9))
  read.csv(file, ...)
}
