# Writes inputs/additive.csv and additive.json. Run it from this folder, with POSTSEL_DATA set. It also needs gamm4.
source("common.R")

set.seed(3)
additive <- data.frame(z1 = rnorm(500), z2 = rnorm(500), z3 = rnorm(500))
additive$y <- with(additive, 1 - tanh(z1) + sin(3 * z2) + rnorm(500))
keep(additive <- round(additive, 6), "additive")
gam_case <- function(formula, mgcv) {
  fit <- mgcv::gam(as.formula(mgcv), data = additive, method = "REML")
  list(file = "inputs/additive.csv", formula = formula, fitted_in_r_as = paste("mgcv::gam, REML:", mgcv),
       sigma = sqrt(fit$reml.scale), hat_trace = sum(fit$edf), first_fitted = unname(head(fitted(fit), 5)))
}
panel <- na.omit(read_input("../data/inflation/inflation_panel.csv")[
  c("iso3", "year", "inflation", "gdp_growth", "credit_growth", "trade_openness")])
panel <- transform(subset(panel, inflation > -9.86), y = log(inflation + 10.86), t = (year - 1997) / 10)
mixed <- gamm4::gamm4(y ~ gdp_growth + s(credit_growth, bs = "ps") + s(trade_openness, bs = "ps") + s(year, bs = "ps"),
                      random = ~ (t | iso3), data = panel, control = tight)
by_sex <- nlme::lme(distance ~ age + Sex, nlme::Orthodont, ~ 1 | Subject, weights = nlme::varIdent(form = ~ 1 | Sex))
save_json(list(
  gam_case("y ~ s(z1) + s(z2) + z3", 'y ~ s(z1, bs="ps") + s(z2, bs="ps") + z3'),
  gam_case("y ~ s(z1, k=15) + s(z2, k=15)", 'y ~ s(z1, bs="ps", k=15) + s(z2, bs="ps", k=15)'),
  gam_case("y ~ te(z1, z2)", 'y ~ te(z1, z2, bs="ps", k=5, np=FALSE)'),
  list(file = "../data/inflation/inflation_panel.csv", fitted_in_r_as = "gamm4, REML, bs=\"ps\"",
       rows = "complete in the model's columns, inflation > -9.86; y = log(inflation + 10.86), t = (year - 1997) / 10",
       formula = "y ~ gdp_growth + s(credit_growth) + s(trade_openness) + s(year) + (t | iso3)", nobs = nrow(panel),
       sigma = sigma(mixed$mer), gdp_growth = unname(coef(mixed$gam)["gdp_growth"]),
       first_fitted = unname(head(fitted(mixed$mer), 5))),
  list(file = "inputs/orthodont.csv", formula = "distance ~ age + Sex + (1 | Subject)", residual_variance_by = "Sex",
       fitted_in_r_as = "nlme::lme with varIdent, REML", age = unname(nlme::fixef(by_sex)["age"]),
       criterion = -2 * as.numeric(logLik(by_sex)),
       sigma = as.list(by_sex$sigma * coef(by_sex$modelStruct$varStruct, unconstrained = FALSE, allCoef = TRUE)))
), "additive.json")
