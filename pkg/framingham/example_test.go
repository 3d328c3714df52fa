package framingham_test

import (
	"context"
	"fmt"
	"log"

	"github.com/postsel-go/postsel/pkg/framingham"
)

func ExampleLoad() {
	visits, err := framingham.Load(context.Background(), framingham.Options{AllowSimulated: true})
	if err != nil {
		log.Fatal(err)
	}
	visits, err = framingham.AddNoise(visits, 2, 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(visits.Names())
	fmt.Println(framingham.Formula(2))
	// Output:
	// [newid ID cholst sex age_years year y age time x1 x2]
	// y ~ sex + age + time + x1 + x2 + (1 | newid)
}
