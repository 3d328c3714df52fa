# Writes generalised.json and its inputs. Run it in this folder: Rscript generalised.R
# It needs lme4, mlmRev, glmmTMB and jsonlite.
suppressMessages({library(lme4); library(glmmTMB)})

save_csv <- function(x, name) write.csv(x, paste0("inputs/", name, ".csv"), row.names = FALSE, quote = FALSE)
save_csv(cbpp, "cbpp")
save_csv(mlmRev::Contraception[-1], "contraception")
save_csv(transform(VerbAgg[c("Anger", "Gender", "item", "id", "btype", "situ", "r2")], item = as.integer(item)), "verbagg")
save_csv(grouseticks[c("INDEX", "TICKS", "BROOD", "YEAR", "LOCATION", "cHEIGHT")], "grouseticks")

# lme4's own tolerances leave it short of its optimum, and blur its Hessian.
tight <- glmerControl(optimizer = "bobyqa", tolPwrss = 1e-11, optCtrl = list(maxfun = 1e5))

case <- function(name, file, formula, family, link = NULL, quadrature = 1, by = "glmer") {
  d <- read.csv(file, stringsAsFactors = TRUE)
  f <- as.formula(formula)
  if (is.null(link)) link <- if (family == "binomial") "logit" else "log"
  law <- if (family == "negative-binomial") nbinom2() else get(family)(link)
  m <- switch(by,
    glmer = glmer(f, d, law, nAGQ = quadrature, control = tight),
    glmmTMB = glmmTMB(f, d, law),
    glm = glm(f, law, d, control = list(epsilon = 1e-12)))
  loglik <- as.numeric(logLik(m))
  if (quadrature > 1) { # lme4 then leaves out the saturated model's log-likelihood
    plain <- glm(nobars(f), law, d)
    loglik <- loglik + as.numeric(logLik(plain)) + deviance(plain) / 2
  }
  table <- if (by == "glmmTMB") coef(summary(m))$cond else coef(summary(m))
  out <- list(name = name, file = file, formula = formula, family = family, link = link, quadrature = quadrature, by = by,
    loglik = loglik, parameters = attr(logLik(m), "df"), terms = I(rownames(table)), estimates = I(unname(table[, 1])), se = I(unname(table[, 2])))
  if (by == "glmer") {
    effects <- as.data.frame(ranef(m))
    first <- effects[effects$grpvar == effects$grpvar[1] & effects$grp == effects$grp[1], ][1, ]
    out <- c(out, list(sd = I(as.data.frame(VarCorr(m))$sdcor), fitted = unname(head(fitted(m), 5)),
      pearson = unname(head(residuals(m, "pearson"), 5)), effect = c(first$condval, first$condsd),
      fixed_link = unname(head(predict(m, re.form = NA), 5))))
  }
  if (family == "negative-binomial") out$size <- sigma(m)
  out
}

herds <- "cbind(incidence, size - incidence) ~ factor(period) + (1 | herd)"
women <- "use ~ age + I(age^2) + urban + livch"
ticks <- "TICKS ~ factor(YEAR) + cHEIGHT"
children <- "immun ~ kid2p + mom25p + ord + ethn + momEd + husEd + momWork + rural + pcInd81"
cases <- list(
  case("cbpp", "inputs/cbpp.csv", herds, "binomial"),
  case("cbpp, quadrature", "inputs/cbpp.csv", herds, "binomial", quadrature = 9),
  case("cbpp, probit", "inputs/cbpp.csv", herds, "binomial", "probit"),
  case("cbpp, cloglog", "inputs/cbpp.csv", herds, "binomial", "cloglog"),
  case("cbpp, an effect for each row", "inputs/cbpp.csv", paste(herds, "+ (1 | herd:period)"), "binomial"),
  case("cbpp, offset", "inputs/cbpp.csv", "incidence ~ factor(period) + offset(log(size)) + (1 | herd)", "poisson"),
  case("Contraception", "inputs/contraception.csv", paste(women, "+ (1 | district)"), "binomial"),
  case("Contraception, slope", "inputs/contraception.csv", paste(women, "+ (urban | district)"), "binomial"),
  case("Contraception, no random terms", "inputs/contraception.csv", women, "binomial", "probit", by = "glm"),
  case("VerbAgg", "inputs/verbagg.csv", "r2 ~ Anger + Gender + btype + situ + (1 | id) + (1 | item)", "binomial"),
  case("grouseticks", "inputs/grouseticks.csv", paste(ticks, "+ (1 | BROOD) + (1 | INDEX) + (1 | LOCATION)"), "poisson"),
  case("grouseticks, quadrature", "inputs/grouseticks.csv", paste(ticks, "+ (1 | BROOD)"), "poisson", quadrature = 7),
  case("grouseticks, negative binomial", "inputs/grouseticks.csv", paste(ticks, "+ (1 | BROOD) + (1 | LOCATION)"), "negative-binomial", by = "glmmTMB"),
  case("grouseticks, no random terms", "inputs/grouseticks.csv", ticks, "negative-binomial", by = "glmmTMB"),
  case("guImmun", "../../data/guimmun.csv", paste(children, "+ (1 | mom) + (1 | comm)"), "binomial"))
jsonlite::write_json(cases, "generalised.json", auto_unbox = TRUE, digits = 8, pretty = TRUE)
