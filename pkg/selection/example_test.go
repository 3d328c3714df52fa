package selection_test

import (
	"context"
	"fmt"

	"github.com/postsel-go/postsel/data"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

func ExampleBackward() {
	pupils, err := data.BDF()
	if err != nil {
		fmt.Println(err)
		return
	}
	model, err := lmm.New(pupils, "lang_post ~ lang_pre + ses * minority + homework + (1 | school)", lmm.Options{})
	if err != nil {
		fmt.Println(err)
		return
	}
	chosen, err := selection.Backward{Keep: []string{"lang_pre"}}.Select(context.Background(), model)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(chosen)
	// Output:
	// Selected: lang_pre, ses
	// Model: lang_post ~ lang_pre + ses + (1 | school)
	// Rule: backward elimination at p = 0.05, always keeping lang_pre
	//
	// Path. These p-values steer the rule; they do not allow for selection.
	// step  action  term          NumDF   DenDF        F        p
	//    1  drop    ses:minority      1  2251.9  0.09494    0.758
	//    2  drop    minority          1  2198.0   0.2759    0.599
	//    3  drop    homework          1   138.2   0.8395    0.361
	//       stay    ses               1  2257.9    91.46  2.9e-21
}
