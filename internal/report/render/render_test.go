package render

import (
	"math"
	"strings"
	"testing"
)

func TestText(t *testing.T) {
	page := Page{Title: "T", Label: "Simulated", Notes: []string{"n"}, Tables: []Table{{
		Columns: []Column{{Name: "term", Left: true}, {Name: "lower", Group: "naive"}, {Name: "upper", Group: "naive"}},
		Rows:    [][]string{{"é\x1b", "1", "22"}},
	}}}
	want := "T\n[Simulated]\n\n      -- naive ---\nterm  lower  upper\né         1     22\n\nNote: n"
	if got := page.Text(); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestHTMLKeepsTextAsText(t *testing.T) {
	const tag = "<script>"
	got := Page{Title: tag, Label: tag, Lines: []string{tag}, Notes: []string{tag}, Tables: []Table{{
		Caption: tag, Columns: []Column{{Name: tag, Group: tag}}, Rows: [][]string{{tag}},
	}}}.HTML()
	if strings.Contains(got, tag) || strings.Count(got, "&lt;script&gt;") != 8 {
		t.Error(got)
	}
}

func TestNumbers(t *testing.T) {
	for _, c := range [][2]string{
		{Number(0.118280), "0.1183"}, {Number(1527.5), "1528"}, {Number(-1.23456e-7), "-1.235e-07"},
		{Number(math.Inf(-1)), "-Inf"}, {Number(math.NaN()), "NA"}, {Beside(10000000.123, 2), "10000000.123"},
		{P(0.81949), "0.819"}, {P(0.02771), "0.0277"}, {P(5.08e-43), "5.1e-43"}, {P(0), "<1e-300"},
		{Percent(0.9), "90%"}, {Percent(0.995), "99.5%"}, {Count(2, "row"), "2 rows"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}
