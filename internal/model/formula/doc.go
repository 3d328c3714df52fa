// Package formula reads model formulas as lme4's users write them, and expands
// them to terms with R's names and order (Wilkinson and Rogers, "Symbolic
// description of factorial models for analysis of variance").
package formula
