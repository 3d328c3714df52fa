package classpage

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestThePageStandsAloneAndHasNoCode(t *testing.T) {
	var written strings.Builder
	if err := Write(t.Context(), &written); err != nil {
		t.Fatal(err)
	}
	page := written.String()
	prose := regexp.MustCompile(`(?s)<script>.*?</script>|data:image/[^"]*`).ReplaceAllString(page, "")
	for _, unwanted := range []string{"<code", "<pre", ":=", "nb.", "teaching.", "$", "<details open", "No figure", "jupyterlab-widgets", "Shift-Enter", `width="0"`} {
		if strings.Contains(prose, unwanted) {
			t.Errorf("the page holds %q", unwanted)
		}
	}
	for _, link := range regexp.MustCompile(`(?:src|href)="[^"]{0,40}`).FindAllString(page, -1) {
		if !strings.HasPrefix(link, `src="data:`) {
			t.Errorf("the page loads %s", link)
		}
	}
	for piece, least := range map[string]int{"<div class=\"postsel tex2jax_ignore mathjax_ignore\" data-postsel-slider": 3, "<details>": 10, "data:image/png": 3, "<h2>": 8} {
		if n := strings.Count(page, piece); n < least {
			t.Errorf("the page has %q %d times, want at least %d", piece, n, least)
		}
	}
}

func TestEachLiveCellHasASliderOfTheSameStudy(t *testing.T) {
	cells, err := readCells()
	if err != nil {
		t.Fatal(err)
	}
	found := 0
	for i, c := range cells {
		source := string(c.Source)
		if c.Type != "code" || !strings.Contains(source, "nb.Live") || slices.Contains(c.Metadata.Tags, notebookOnly) {
			continue
		}
		found++
		if !slices.ContainsFunc(c.Metadata.Tags, func(tag string) bool { return sliders[tag] != nil }) {
			t.Errorf("cell %d has no slider", i+1)
		}
		if !strings.Contains(source, fmt.Sprint(observed.Effect)) || !strings.Contains(source, fmt.Sprint(observed.Seed)) {
			t.Errorf("cell %d is not about %v", i+1, observed)
		}
	}
	if found != len(sliders) {
		t.Errorf("%d live cells have %d sliders", found, len(sliders))
	}
}
