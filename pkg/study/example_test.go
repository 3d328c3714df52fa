package study_test

import (
	"context"
	"fmt"

	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/study"
)

// How do naive and conditional intervals fare when one covariate of two is noise?
func Example() {
	repeat := func(ctx context.Context, t *study.Trial) error {
		var id, x1, x2, y []float64
		for cluster := 0; cluster < 30; cluster++ {
			effect := t.Rand.NormFloat64()
			for visit := 0; visit < 4; visit++ {
				a, b := t.Rand.NormFloat64(), t.Rand.NormFloat64()
				id, x1, x2, y = append(id, float64(cluster)), append(x1, a), append(x2, b), append(y, 0.5*a+effect+t.Rand.NormFloat64())
			}
		}
		data, err := frame.New(frame.Numbers("id", id), frame.Numbers("x1", x1), frame.Numbers("x2", x2), frame.Numbers("y", y))
		if err != nil {
			return err
		}
		model, err := lmm.New(data, "y ~ x1 + x2 + (1 | id)", lmm.Options{})
		if err != nil {
			return err
		}
		for _, method := range []postsel.Method{postsel.Naive{}, postsel.Conditional{}} {
			result, err := postsel.Analysis{Model: model, Method: method}.Run(ctx)
			t.For(method.String(), "").Score(result, err, map[string]float64{"x1": 0.5})
		}
		return nil
	}
	mine := study.Study{Title: "One signal, one noise", Settings: []study.Setting{{Name: "30x4", Repeat: repeat}}}
	report, err := mine.Run(context.Background(), study.Options{Reps: 400, Seed: 1})
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, s := range report.Statistics {
		if s.Measure == "noise coverage" {
			fmt.Println(s)
		}
	}
	// Output:
	// 30x4 / naive / noise coverage: 0.000 (0.000), n = 22
	// 30x4 / conditional / noise coverage: 0.955 (0.045), n = 22
}

func ExampleFind() {
	table1, err := study.Find("review-table1")
	if err != nil {
		fmt.Println(err)
		return
	}
	report, err := table1.Run(context.Background(), study.Options{Reps: 2, Settings: []string{"40x5"}})
	if err != nil {
		fmt.Println(err)
		return
	}
	power, err := report.Statistic(study.Key{Setting: "40x5", Method: "split", Measure: "TPR"})
	fmt.Println(power.N, power.Published, err)
	// Output: 2 0.891 <nil>
}
