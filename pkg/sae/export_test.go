package sae_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/data"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/sae"
	"github.com/postsel-go/postsel/pkg/selection"
)

func TestExportsAndParagraph(t *testing.T) {
	pupils, err := data.BDF()
	if err != nil {
		t.Fatal(err)
	}
	model, err := lmm.New(pupils.WithLabel("Test data"), "lang_post ~ ses + homework + (1 | school)", lmm.Options{})
	if err != nil {
		t.Fatal(err)
	}
	var result *sae.Result
	if result.Save(filepath.Join(t.TempDir(), "a.csv")) == nil || result.Paragraph().Text != "" {
		t.Error("exported a nil result")
	}
	for _, c := range []struct {
		rule   selection.Rule
		method sae.Method
		want   []string
	}{
		{nil, nil, []string{"Prasad and Rao 1990", "no seed"}},
		{selection.Best{Criterion: selection.CScAIC{}}, sae.Naive{FirstOrder: true}, []string{"Kawakubo et al. 2014", "first-order", "do not allow"}},
		{selection.Best{}, sae.PostCAIC{Draws: 400, Seed: 3}, []string{"Claeskens et al. 2021", "seed was 3"}},
		{selection.Best{Criterion: selection.OBSP{}}, sae.PostOBSP{Draws: 20}, []string{"Sugasawa et al. 2019", "repeated the selection"}},
		{selection.Backward{}, sae.Bootstrap{Draws: 20}, []string{"González-Manteiga et al. 2008", "repeated the selection"}},
	} {
		if result, err = (sae.Analysis{Model: model, Rule: c.rule, Method: c.method}).Run(t.Context()); err != nil {
			t.Fatal(err)
		}
		text := result.Paragraph().Text
		for _, want := range append(c.want, "2287 observations", "131 areas", "Battese et al. 1988", "95%", "Test data") {
			if !strings.Contains(text, want) {
				t.Errorf("no %q in %s", want, text)
			}
		}
	}
	last := result.Areas[130].Name // beyond what a notebook shows
	for format, row := range map[string]string{"csv": "\n%s,", "json": `"area": "%s"`, "markdown": "\n| %s ", "latex": "\n%s & "} {
		text, err := result.Export(format)
		if err != nil || !strings.Contains(text, fmt.Sprintf(row, last)) || !strings.Contains(text, "Test data") {
			t.Errorf("%s: %v\n%.500s", format, err, text)
		}
	}
}
