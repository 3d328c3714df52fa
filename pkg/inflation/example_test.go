package inflation_test

import (
	"context"
	"fmt"
	"log"

	"github.com/postsel-go/postsel/pkg/inflation"
)

func ExampleRule() {
	panel, err := inflation.Load(context.Background(), inflation.Options{AllowSimulated: true})
	if err != nil {
		log.Fatal(err)
	}
	sample, _, err := inflation.Prepare(panel)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(inflation.Formula(sample))
	fmt.Println(inflation.Rule(sample))
	// Output:
	// y ~ s(year) + (t | iso3)
	// smallest cAIC (Greven–Kneib) among the winners of 6 rounds
}
