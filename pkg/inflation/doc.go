// Package inflation loads a World Bank panel of inflation and its possible
// causes, and states the recipe that Rügamer, Baumann and Greven apply in
// section 6 of "Selective inference for additive and linear mixed models":
// economic theories compete in two stages by conditional AIC.
//
// The paper's own panel is not public. This one has the same years and stands
// in for it, so the paper's numbers cannot be reproduced.
//
// The indicators are the World Bank's World Development Indicators (CC BY 4.0),
// and the oil price is from the US Energy Information Administration.
package inflation
