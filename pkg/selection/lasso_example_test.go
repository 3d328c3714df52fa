package selection_test

import (
	"context"
	"fmt"

	"github.com/postsel-go/postsel/data"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

func ExampleLasso() {
	pupils, err := data.BDF()
	if err != nil {
		fmt.Println(err)
		return
	}
	model, err := lmm.New(pupils, "lang_post ~ lang_pre + ses + minority + homework + (1 | school)", lmm.Options{})
	if err != nil {
		fmt.Println(err)
		return
	}
	chosen, err := selection.Lasso{Tune: selection.ByBIC}.Select(context.Background(), model)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(chosen.Terms())
	// Output: [lang_pre ses]
}
