package frame_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/postsel-go/postsel/pkg/frame"
)

func Example() {
	data, err := frame.ReadFrom(strings.NewReader(`id;sex;weight;height
1;F;61,5;1,68
2;M;80,0;1,82
3;F;70,2;1,71
4;M;NA;1,77`))
	if err != nil {
		log.Fatal(err)
	}
	data, err = data.Derive("bmi", func(r frame.Row) float64 {
		return r.Float("weight") / (r.Float("height") * r.Float("height"))
	})
	if err != nil {
		log.Fatal(err)
	}
	means, err := data.Summarize([]string{"sex"}, "n()", "mean(bmi)")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(means)
	// Output:
	// 2 rows × 3 columns
	//
	// sex  n  mean_bmi
	// F    2     22.90
	// M    2     24.15
	//
	// Note: Summaries of "bmi" skip 1 missing value.
}

func ExampleFrame_Longer() {
	wide, err := frame.ReadFrom(strings.NewReader("id,chol_0,chol_2\n1,210,215\n2,180,190"))
	if err != nil {
		log.Fatal(err)
	}
	long, err := wide.Longer(frame.LongerOptions{Prefixes: []string{"chol"}, NamesTo: "year"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(long)
	// Output:
	// 4 rows × 3 columns
	//
	// id  year  chol
	//  1     0   210
	//  1     2   215
	//  2     0   180
	//  2     2   190
}
