# Writes small_area.json. It needs the R package sae 1.3, which is on CRAN and not in Debian.
source("common.R")
library(sae)
set.seed(1)

files <- paste0("../data/small_area/", c("cornsoybean", "cornsoybeanmeans", "milk"), ".csv")
corn <- read_input(files[1])
counties <- read_input(files[2])
milk <- read_input(files[3])

nested <- pbmseBHF(CornHec ~ CornPix + SoyBeansPix, dom = County, B = 4000, data = corn,
                   meanxpop = counties[c("CountyIndex", "MeanCornPixPerSeg", "MeanSoyBeansPixPerSeg")],
                   popnsize = counties[c("CountyIndex", "PopnSegments")])
milk$variance <- milk$SD^2
direct <- mseFH(yi ~ factor(MajorArea), variance, data = milk)

save_json(list(
  list(file = files[1], population = files[2], formula = "CornHec ~ CornPix + SoyBeansPix + (1 | County)",
       coefficients = unname(nested$est$fit$fixed), area_variance = nested$est$fit$refvar, unit_variance = nested$est$fit$errorvar,
       eblup = nested$est$eblup$eblup, bootstrap_mse = nested$mse$mse),
  list(file = files[3], formula = "yi ~ factor(MajorArea)", sampling_variance = "SD^2", area_variance = direct$est$fit$refvar,
       eblup = as.vector(direct$est$eblup), mse = direct$mse)
), "small_area.json")
