package frame_test

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/pkg/frame"
)

func TestExportKeepsEveryRowAndTheLabel(t *testing.T) {
	const n = 600
	long := "=" + strings.Repeat("w", 100)
	x := slices.Repeat([]float64{1.0 / 3}, n)
	x[1], x[2] = math.NaN(), math.Inf(1)
	f, err := frame.New(frame.Texts("data_label", slices.Repeat([]string{long}, n)), frame.Numbers("x", x))
	if err != nil {
		t.Fatal(err)
	}
	texts := map[string]string{}
	for _, format := range []string{"csv", "json", "markdown", "latex", "text"} {
		texts[format], err = f.WithLabel("Simulated data").Export(format)
		if got := strings.Count(texts[format], long); err != nil || got != n || !strings.Contains(texts[format], "Simulated data") {
			t.Errorf("%s: %v, %d whole cells in\n%.300s", format, err, got, texts[format])
		}
	}
	if want := "data_label,x,data_label_\n'" + long + `,0.3333333333333333,"Simulated data"`; !strings.HasPrefix(texts["csv"], want) {
		t.Errorf("got %.200s", texts["csv"])
	}
	var decoded struct {
		Columns []string
		Rows    []struct{ X *float64 }
	}
	if err := json.Unmarshal([]byte(texts["json"]), &decoded); err != nil {
		t.Fatal(err)
	}
	if rows := decoded.Rows; !slices.Equal(decoded.Columns, f.Names()) || *rows[0].X != x[0] || rows[1].X != nil || rows[2].X != nil {
		t.Errorf("got %.500s", texts["json"])
	}
	for _, empty := range []*frame.Frame{nil, {}} {
		if _, err := empty.Export("latex"); err == nil {
			t.Error("exported a frame with no columns")
		}
	}
}
