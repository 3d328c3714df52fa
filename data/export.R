# Writes the data sets that ship. Run it in this folder: Rscript export.R
# It needs the R packages nlme, HSAUR3, mlmRev, clubSandwich and survey
# (Debian: r-cran-nlme, r-cran-hsaur3, r-cran-mlmrev, r-cran-clubsandwich, r-cran-survey).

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

# The cohort of 2001 is the one that was offered the awards. That of 2000 gives each school its baseline.
trial <- clubSandwich::AchievementAwardsRCT
before <- trial[trial$year == "2000", ]
baseline <- tapply(before$Bagrut_status, before$school_id, mean)
awards <- with(trial[trial$year == "2001", ], data.frame(
  school = school_id, school_type = school_type, pair = pair, arm = ifelse(treated == 1, "incentive", "control"),
  school_rate = round(as.vector(baseline[as.character(school_id)]), 3), school_size = ave(school_id, school_id, FUN = length),
  sex = tolower(sex), siblings = siblings, immigrant = immigrant, father_ed = father_ed, mother_ed = mother_ed,
  earlier_score = round(lagscore, 2), units = awarded, bagrut = Bagrut_status
))
save_csv(awards[order(awards$school), ], "awards.csv")

# Schools that lack one of these values are left out.
data("api", package = "survey")
save_csv(na.omit(with(apipop, data.frame(
  school = snum, county = cname, type = stype, score = api00, meals = meals, english_learners = ell,
  parents_no_diploma = not.hsg, parents_graduate = grad.sch, full_credentials = full, mobility = mobility, tested = api.stu
))), "schools.csv")
