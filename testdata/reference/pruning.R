# Writes inputs/sensory and pruning.json: what lmerTest's step chooses on its own examples.
# Run it from this folder. It needs lmerTest and jsonlite.
suppressMessages({library(lmerTest); library(jsonlite)})

# Factors with numbers for levels get a letter, so that they are read back as factors.
save <- function(d, name) {
  for (j in names(d)) if (is.factor(d[[j]]) && !anyNA(suppressWarnings(as.numeric(levels(d[[j]])))))
    levels(d[[j]]) <- paste0(tolower(substr(j, 1, 1)), levels(d[[j]]))
  write.csv(d, sprintf("inputs/sensory/%s.csv", name), row.names = FALSE, quote = FALSE)
}
save(ham, "ham")
save(carrots[c("Consumer", "Gender", "Age", "Homesize", "Income", "Preference", "Product", "sens1", "sens2")], "carrots")
save(TVbo[c("Assessor", "TVset", "Repeat", "Picture", "Coloursaturation", "Colourbalance", "Sharpness", "Sharpnessofmovement", "Noise")], "tvbo")

control <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhobeg = 0.02, rhoend = 1e-8), check.conv.singular = "ignore")
one <- function(file, formula) {
  d <- read.csv(file)
  d <<- d[complete.cases(d[all.vars(as.formula(formula))]), ]
  fit <- eval(bquote(lmer(.(as.formula(formula)), .GlobalEnv$d, control = control)))
  s <- suppressMessages(step(fit))
  r <- s$random[-1, ]
  chosen <- get_model(s)
  list(file = file, formula = formula,
       random = I(vapply(findbars(formula(chosen)), deparse, "")), fixed = I(attr(terms(chosen), "term.labels")),
       tests = data.frame(term = rownames(r), eliminated = r$Eliminated, chisq = r$LRT, df = r$Df, p = r$`Pr(>Chisq)`))
}
ham <- "inputs/sensory/ham.csv"; carrots <- "inputs/sensory/carrots.csv"; tv <- "inputs/sensory/tvbo.csv"
tvTerms <- "~ TVset * Picture + (1 | Assessor) + (1 | Assessor:TVset) + (1 | Assessor:Picture)"
write_json(list(
  one(ham, "Informed.liking ~ Product * Information + (1 | Consumer) + (1 | Product:Consumer) + (1 | Information:Consumer)"),
  one(ham, "Informed.liking ~ Product * Information * Gender * Age + (1 | Consumer) + (1 | Consumer:Product) + (1 | Consumer:Information)"),
  one(carrots, "Preference ~ sens2 + Homesize + (1 + sens2 | Consumer)"),
  one(carrots, "Preference ~ sens1 + sens2 + Homesize + Age + (1 + sens1 + sens2 | Consumer) + (1 | Product)"),
  one(tv, paste("Coloursaturation", tvTerms)),
  one(tv, paste("Colourbalance", tvTerms)),
  one(tv, paste("Sharpnessofmovement", tvTerms, "+ (1 | Assessor:TVset:Picture) + (1 | Repeat)")),
  one(tv, "Sharpness ~ TVset * Picture + (TVset | Assessor) + (1 | Assessor:Picture)"),
  one("inputs/sleepstudy.csv", "Reaction ~ Days + (Days | Subject)")
), "pruning.json", digits = 10, auto_unbox = TRUE, pretty = TRUE)
