package postsel

import (
	"github.com/postsel-go/postsel/internal/infer/pivot"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/expose"
)

// A report for a paper is made of these pages, and describes the model with all the candidates.
func init() {
	expose.Register((*Result).page)
	expose.Register(func(r *Result) []*pivot.Plane { return r.planes })
	expose.Register((*Comparison).page)
	expose.Register(func(r *Result) *linear.Model { return r.analysis.model() })
}
