// Package cloudseeding asks whether seeding clouds raised rainfall, once the
// covariates were chosen from the same data. It loads the Tasmania experiment of
// 1964-71 (Miller, Shaw, Veitch and Smith 1979, Communications in Statistics A8,
// 1017-1047), and states the recipes for that and for the Florida experiment of
// 1975, whose data are data.Clouds.
package cloudseeding
