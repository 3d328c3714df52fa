package sae_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/sae"
)

func read(text string) *frame.Frame {
	table, err := frame.ReadFrom(strings.NewReader(text))
	if err != nil {
		log.Fatal(err)
	}
	return table
}

func ExampleAnalysis() {
	sample := read(`valley,yield,rain
North,21,40
North,25,52
North,22,47
East,30,55
East,27,44
South,17,38
South,22,50
South,19,36
Coast,26,49`)
	population := read(`valley,rain,farms
North,45,30
East,51,12
South,42,25
Coast,53,18
West,47,20`)
	model, err := lmm.New(sample, "yield ~ rain + (1 | valley)", lmm.Options{})
	if err != nil {
		log.Fatal(err)
	}
	result, err := sae.Analysis{Model: model, Population: population, Size: "farms"}.Run(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	for _, area := range result.Areas {
		fmt.Println(area)
	}
	// Output:
	// North: 22.31 (21.12, 23.50), n = 3
	// East: 28.77 (27.35, 30.19), n = 2
	// South: 19.66 (18.50, 20.83), n = 3
	// Coast: 27.1 (24.9, 29.3), n = 1
	// West: 24.2 (17.9, 30.5), n = 0
}
