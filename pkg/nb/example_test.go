package nb_test

import (
	"fmt"
	"strconv"

	"github.com/postsel-go/postsel/pkg/nb"
)

func ExampleCheck() {
	level, err := strconv.ParseFloat("0.95", 64)
	nb.Check(err)
	fmt.Println(level)
	// Output: 0.95
}

func ExampleContext() {
	ctx := nb.Context()
	steps := 0
	for steps < 3 && ctx.Err() == nil {
		steps++
	}
	fmt.Println(steps)
	// Output: 3
}

func ExampleShow() {
	nb.Show("levels", []float64{0.9, 0.95})
	// Output:
	// levels
	// [0.9 0.95]
}

func ExampleDisplay() {
	var status nb.Display
	status.Update("fitting")
	status.Update("done") // in a notebook this replaces the line above
	// Output:
	// fitting
	// done
}
