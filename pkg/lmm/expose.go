package lmm

import "github.com/postsel-go/postsel/internal/report/expose"

// A report for a paper is made of these pages.
func init() {
	expose.Register((*Model).page)
	expose.Register((*Fit).page)
	expose.Register(Coefficients.page)
	expose.Register(Tests.page)
	expose.Register(Smooths.page)
	expose.Register(Overdispersion.page)
	expose.Register(VarianceComponents.page)
}
