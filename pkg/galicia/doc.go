// Package galicia holds the case study of Claeskens, Reluga and Sperlich,
// "Post-selection inference for linear mixed model parameters using the
// conditional Akaike information criterion": mean income in the 53 comarcas of
// Galicia, in north-west Spain, in 2015.
//
// The paper's household survey is not public. Load returns real data on the 601
// census districts in its place, Region.Survey simulates a survey of the
// paper's size, and Recipe states the paper's steps for any survey.
// Region.Households simulates a census and a survey from it, for poverty rates.
//
// The districts come from the Atlas de Distribución de Renta de los Hogares of
// INE, Spain's statistical office, as tidied by P. García Guzmán
// (ineAtlas.data). The outlines come from IGN, its mapping agency, through
// es-atlas by M. González. Both are under CC BY 4.0.
package galicia
