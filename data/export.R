# Writes the data sets that ship. Run it in this folder: Rscript export.R
# It needs the R packages nlme, HSAUR3 and mlmRev (Debian: r-cran-nlme, r-cran-hsaur3, r-cran-mlmrev).

save_csv <- function(x, file) write.csv(x, file, row.names = FALSE, quote = FALSE)
number <- function(x) as.numeric(as.character(x))

# The three centred columns are left out: they follow from the others.
save_csv(with(nlme::bdf, data.frame(
  school = number(schoolNR), class = classNR, pupil = number(pupilNR),
  lang_post = langPOST, lang_pre = langPRET, arith_post = aritPOST, arith_pre = aritPRET,
  iq_verbal = IQ.verb, iq_perf = IQ.perf, sex = number(sex),
  minority = ifelse(Minority == "Y", "yes", "no"), repeated = number(repeatgr), ses = ses,
  denomination = paste0("type", denomina), school_ses = schoolSES,
  class_size = classsiz, group_size = groupsiz, mixed_grades = ifelse(mixedgra == "1", "yes", "no"),
  pct_minority = percmino, homework = homework, meetings = meetings,
  currmeet = currmeet, satiprin = satiprin, natitest = number(natitest), aritdiff = aritdiff
)), "bdf.csv")

data("clouds", package = "HSAUR3")
save_csv(clouds, "clouds.csv")

save_csv(transform(mlmRev::guImmun, ord = factor(ord, labels = c("1", "2-3", "4-6", "7+"))), "guimmun.csv")
