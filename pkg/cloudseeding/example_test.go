package cloudseeding_test

import (
	"context"
	"fmt"
	"log"

	"github.com/postsel-go/postsel/data"
	"github.com/postsel-go/postsel/pkg/cloudseeding"
	"github.com/postsel-go/postsel/pkg/lmm"
)

func ExampleAnalysis() {
	days, err := data.Clouds()
	if err != nil {
		log.Fatal(err)
	}
	model, err := lmm.New(days, cloudseeding.Florida, lmm.Options{})
	if err != nil {
		log.Fatal(err)
	}
	analysis, err := cloudseeding.Analysis(model, "seeding", "sne", "cloudcover", "prewetness", "echomotion", "time")
	if err != nil {
		log.Fatal(err)
	}
	result, err := analysis.Run(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Selected)
	// Output: [seeding sne cloudcover prewetness echomotion time seeding:sne seeding:cloudcover]
}
