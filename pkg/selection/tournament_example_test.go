package selection_test

import (
	"context"
	"fmt"
	"log"

	"github.com/postsel-go/postsel/data"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

func ExampleTournament() {
	pupils, err := data.BDF()
	if err != nil {
		log.Fatal(err)
	}
	model, err := lmm.New(pupils, "lang_post ~ 1 + (1 | school)", lmm.Options{})
	if err != nil {
		log.Fatal(err)
	}
	chosen, err := selection.Tournament{Rounds: []selection.Round{
		{Name: "Ability", Rule: selection.Best{Models: selection.Formulas{
			"lang_post ~ s(iq_verbal) + (1 | school)", "lang_post ~ s(iq_perf) + (1 | school)",
		}}},
		{Name: "Home", Rule: selection.Best{Models: selection.Formulas{
			"lang_post ~ ses + (1 | school)", "lang_post ~ minority + (1 | school)",
		}}},
	}}.Select(context.Background(), model)
	if err != nil {
		log.Fatal(err)
	}
	for _, round := range chosen.Parts() {
		fmt.Println("finalist:", round.Terms())
	}
	fmt.Println("winner:", chosen.Terms())
	// Output:
	// finalist: [s(iq_verbal)]
	// finalist: [ses]
	// winner: [s(iq_verbal)]
}
