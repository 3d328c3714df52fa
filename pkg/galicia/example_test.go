package galicia_test

import (
	"context"
	"fmt"
	"log"

	"github.com/postsel-go/postsel/pkg/galicia"
	"github.com/postsel-go/postsel/pkg/sae"
	"github.com/postsel-go/postsel/pkg/selection"
)

func Example() {
	ctx := context.Background()
	region, err := galicia.Load(ctx, galicia.Options{AllowSimulated: true})
	if err != nil {
		log.Fatal(err)
	}
	sample, err := region.Sample(1)
	if err != nil {
		log.Fatal(err)
	}
	plan, err := galicia.DistrictRecipe(sample).Prepare(ctx)
	if err != nil {
		log.Fatal(err)
	}
	result, err := sae.Analysis{Model: plan.Model, Census: region.Districts, Rule: plan.Rule(selection.CAIC{})}.Run(ctx)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(result.Selection.Ranking().Rows), "models,", len(result.Areas), "comarcas,", result.Name())
	// Output: 16 models, 53 comarcas, post-cAIC
}
