# Writes means.json: marginal means, slopes and contrasts from emmeans.
# Run it from this folder, after pruning.R, serial.R and generalised.R. It needs lmerTest, pbkrtest, nlme, emmeans and jsonlite.
suppressMessages({library(lmerTest); library(emmeans); library(jsonlite); library(splines)})
emm_options(lmerTest.limit = 1e4, pbkrtest.limit = 1e4, msg.interaction = FALSE)
control <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhobeg = 0.02, rhoend = 1e-10), check.rankX = "silent.drop.cols",
                       check.conv.singular = "ignore")
set.seed(1)

# The rows in "without" are left out, which unbalances the data or empties a cell.
one <- function(file, formula, of, by = NULL, slope = NULL, control.level = NULL, at = list(), without = function(d) FALSE,
                fitOf = function(f, d) do.call(lmer, list(f, d, control = control)), df = "satterthwaite", options = NULL) {
  d <- read.csv(file, stringsAsFactors = TRUE)
  left <- which(without(d))
  d <- d[setdiff(seq_len(nrow(d)), left), ]
  d <- d[complete.cases(d[all.vars(as.formula(formula))]), ]
  fit <- fitOf(as.formula(formula), d)
  m <- if (is.null(slope)) emmeans(fit, of, by = by, at = at, data = d, lmer.df = df)
       else emtrends(fit, of, by = by, var = slope, at = at, data = d, lmer.df = df, delta.var = 1e-7)
  k <- if (is.null(control.level)) pairs(m) else contrast(m, "trt.vs.ctrl", ref = match(control.level, levels(m)[[of]]))
  rows <- function(x, names, adjust) {
    s <- as.data.frame(summary(x, infer = TRUE, adjust = adjust))
    n <- s[, (ncol(s) - 6):ncol(s)]
    out <- data.frame(label = do.call(paste, s[names]), by = if (is.null(by)) "" else do.call(paste, s[by]),
                      estimate = n[[1]], se = n[[2]], df = pmin(n[[3]], 1e6), lower = n[[4]], upper = n[[5]], p = n[[7]])
    out[!is.na(out$estimate), ]
  }
  list(file = file, without = I(left - 1), formula = formula, options = options, of = paste(of, collapse = ":"), by = paste(by, collapse = ":"),
       slope = paste(slope, collapse = ""), control = paste(control.level, collapse = ""), at = if (length(at)) lapply(at, I),
       means = rows(m, of, "none"), contrasts = rows(k, "contrast", "none"),
       adjusted = rows(k, "contrast", if (is.null(control.level)) "tukey" else "mvt"))
}
every <- function(k) function(d) seq_len(nrow(d)) %% k == 0
cake <- "angle ~ recipe * factor(temperature) + (1 | recipe:replicate)"
emptied <- function(d) every(11)(d) | d$recipe == "B" & d$temperature == 195
bdf <- "../../data/bdf.csv"; ham <- "inputs/sensory/ham.csv"; carrots <- "inputs/sensory/carrots.csv"
chicks <- "inputs/repeated/chickweight.csv"; milk <- "inputs/repeated/milk.csv"
tight <- glmerControl(optimizer = "bobyqa", tolPwrss = 1e-11, optCtrl = list(maxfun = 1e5))
generalised <- function(file, formula, family, ...)
  one(file, formula, ..., options = list(family = family), fitOf = function(f, d) do.call(glmer, list(f, d, family, control = tight)))
cases <- list(
  one("inputs/orthodont.csv", "distance ~ age * Sex + (age | Subject)", "Sex"),
  one("inputs/orthodont.csv", "distance ~ age * Sex + (age | Subject)", "Sex", slope = "age", without = every(7)),
  one("inputs/orthodont.csv", "distance ~ age * Sex + (1 | Subject)", "Sex", "age", at = list(age = c(8, 12.5))),
  one("inputs/orthodont.csv", "log(distance) ~ Sex * (log(age) + I(age^2)) + (1 | Subject)", "Sex", slope = "age"),
  one("inputs/orthodont.csv", "distance ~ 0 + Sex + offset(0.5 * age) + (1 | Subject)", "Sex", without = every(5)),
  one("inputs/cake.csv", cake, "recipe", without = every(7)),
  one("inputs/cake.csv", cake, "temperature", "recipe", without = every(7)),
  one("inputs/cake.csv", cake, "temperature", control.level = "175", without = every(7)),
  one("inputs/cake.csv", cake, "recipe", without = emptied),
  one("inputs/cake.csv", cake, "recipe", "temperature", without = emptied),
  one(ham, "Informed.liking ~ Product * Information + Gender + Age + (1 | Consumer) + (1 | Product:Consumer)", "Product"),
  one(ham, "Informed.liking ~ Product * Information + Gender + (1 | Consumer)", c("Product", "Information"), without = every(5)),
  one(carrots, "Preference ~ Age * sens2 + Homesize + Income + (1 + sens2 | Consumer)", "Age", control.level = "a2"),
  one(carrots, "Preference ~ Age * sens2 * Homesize + (1 + sens2 | Consumer)", "Age", "Homesize", slope = "sens2"),
  one("inputs/sensory/tvbo.csv", "Noise ~ TVset * Picture + (1 | Assessor) + (1 | Assessor:TVset)", "TVset", "Picture", without = every(9)),
  one(bdf, "lang_post ~ scale(iq_verbal) + ses * minority + sex + (1 | school)", "minority"),
  generalised("inputs/cbpp.csv", "cbind(incidence, size - incidence) ~ factor(period) + (1 | herd)", "binomial", "period"),
  generalised("inputs/cbpp.csv", "incidence ~ factor(period) + offset(log(size)) + (1 | herd)", "poisson", "period", control.level = "1"),
  generalised("inputs/contraception.csv", "use ~ age + urban * livch + (1 | district)", "binomial", "livch", "urban"),
  one(chicks, "weight ~ factor(Diet) * poly(Time, 2) + (Time | Chick)", "Diet"),
  one(chicks, "weight ~ factor(Diet) * ns(Time, 3) + (1 | Chick)", "Diet", "Time", slope = "Time", at = list(Time = c(5, 15))),
  one(chicks, "weight ~ ordered(Diet) * bs(Time, df = 4) + (1 | Chick)", "Diet", at = list(Time = 20)),
  one("inputs/cake.csv", "angle ~ recipe * ordered(temperature) + (1 | recipe:replicate)", "recipe", without = every(7)),
  one(chicks, "weight ~ factor(Diet) * Time + (Time | Chick)", "Diet", df = "kenward-roger", options = list(DF = "kenward-roger")),
  one(milk, "protein ~ Diet * Time + (1 | Cow)", "Diet", control.level = "barley", df = "kenward-roger", options = list(DF = "kenward-roger"), without = every(3)),
  # For nlme, emmeans counts degrees of freedom by containment, so only the estimates and standard errors compare.
  one(milk, "protein ~ Diet * Time + (1 | Cow)", "Diet", options = list(Correlation = "ar1(Time | Cow)"),
      fitOf = function(f, d) do.call(nlme::lme, list(nobars(f), d, ~ 1 | Cow, nlme::corCAR1(0.5, ~ Time | Cow), control = list(msTol = 1e-12, tolerance = 1e-10))))
)
write_json(cases, "means.json", digits = 8, auto_unbox = TRUE, null = "null")
