package viz_test

import (
	"strings"
	"testing"

	"github.com/postsel-go/postsel/data"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/viz"
)

func TestFiguresOfABinaryResponseUseQuantileResidualsAndOddsRatios(t *testing.T) {
	children, err := data.GuImmun()
	if err != nil {
		t.Fatal(err)
	}
	model, err := lmm.New(children, "immun ~ kid2p + pcInd81 + (1 | comm)", lmm.Options{Family: "binomial"})
	if err != nil {
		t.Fatal(err)
	}
	fit, err := model.Fit(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"Quantile residual", "on the logit scale", "(Intercept) | comm"} {
		if !strings.Contains(viz.Diagnostics(fit).SVG(), want) {
			t.Errorf("the figure lacks %q", want)
		}
	}
	result, err := postsel.Analysis{Model: model}.Run(t.Context())
	if err != nil || !strings.Contains(viz.Forest(result).SVG(), "Odds ratio and interval, log scale") {
		t.Errorf("the forest plot has no log axis of odds ratios (%v)", err)
	}
}
