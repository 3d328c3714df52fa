//go:build unix

package e2e

import (
	"os"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestNotebookRunsInTheBrowser(t *testing.T) {
	t.Parallel()
	name := "framingham"
	p := openNotebook(t, name)
	p.runAll()
	p.screenshot(name)

	// Each cell must show on the page what kinds of thing it has in the file.
	type seen struct {
		Tables  int `json:"tables"`
		Figures int `json:"figures"`
		Outputs int `json:"outputs"`
	}
	p.waitFor(`[...document.images].every(i => i.complete)`, time.Minute)
	got := evaluate[[]seen](p, `[...document.querySelectorAll(".cell")].map(cell => {
		const count = selector => [...cell.querySelectorAll(selector)]
			.filter(e => e.getBoundingClientRect().height > 0 && e.naturalWidth !== 0).length;
		return {tables: count(".output table"), figures: count(".output svg, .output img"), outputs: count(".output_subarea")};
	})`)
	cells := readNotebook(t, notebookPath(t, name)).Cells
	if len(got) != len(cells) {
		t.Fatalf("the page has %d cells, the file %d", len(got), len(cells))
	}
	for i, c := range cells {
		figure := slices.ContainsFunc(c.Outputs, func(o output) bool { return o.Data["image/svg+xml"]+o.Data["image/png"] != "" })
		table := strings.Contains(c.shown(), "<table")
		result := slices.ContainsFunc(c.Outputs, func(o output) bool { return o.Type == "execute_result" })
		if figure && got[i].Figures == 0 || table && got[i].Tables == 0 || result && got[i].Outputs == 0 {
			t.Errorf("cell %d shows %+v; the file has figure %v, table %v, result %v", i+1, got[i], figure, table, result)
		}
	}

	if len(p.texts(".output table")) == 0 {
		t.Error("the page shows no table")
	}
	phrases := plans[name].offline
	if os.Getenv("POSTSEL_DATA") != "" {
		phrases = plans[name].realData
	}
	expectPhrases(t, strings.Join(p.texts(".output"), "\n"), phrases)
}
