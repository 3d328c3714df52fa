package postsel_test

import (
	"context"
	"fmt"

	"github.com/postsel-go/postsel/data"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

func Example() {
	pupils, err := data.BDF()
	if err != nil {
		fmt.Println(err)
		return
	}
	model, err := lmm.New(pupils, "lang_post ~ lang_pre + ses + minority + homework + mixed_grades + (1 | school)", lmm.Options{})
	if err != nil {
		fmt.Println(err)
		return
	}
	result, err := postsel.Analysis{
		Model:  model,
		Rule:   selection.Backward{Alpha: 0.05},
		Method: postsel.Conditional{},
	}.Run(context.Background())
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, interval := range result.Intervals {
		fmt.Println(interval)
	}
	// Output:
	// lang_pre: 0.8791 (0.8409, 0.9173), p < 1e-300
	// ses: 0.1229 (0.09756, 0.1482), p = 8.4e-20
	// mixed_gradesyes: -1.512 (-2.527, 0.08155), p = 0.0856
}
