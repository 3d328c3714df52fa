package selection_test

import (
	"context"
	"fmt"
	"log"

	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

func ExampleBest() {
	table, err := frame.Read("../../testdata/reference/inputs/clustered.csv")
	if err != nil {
		log.Fatal(err)
	}
	model, err := lmm.New(table, "y ~ x1 + x2 + x3 + x4 + (1 | id)", lmm.Options{})
	if err != nil {
		log.Fatal(err)
	}
	chosen, err := selection.Best{Models: selection.Nested{}, Keep: []string{"x1"}}.Select(context.Background(), model)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(chosen.Ranking())
	// Output:
	// Ranking by cAIC (Kubokawa)
	//
	// Candidates, the best first.
	// rank  model                cAIC  delta  misfit  penalty     df  correction
	//    1  x1 + x2 + x3       876.77      0  794.22    82.54  39.60        1.67
	//    2  x1 + x2 + x3 + x4  878.05   1.28  793.61    84.44  40.55        1.67
	//    3  x1 + x2            902.49  25.72  822.99    79.50  38.05        1.70
	//    4  x1                 911.89  35.12  834.57    77.32  36.95        1.71
}
