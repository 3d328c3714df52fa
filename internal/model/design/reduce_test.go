package design

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/postsel-go/postsel/pkg/frame"
)

func TestReductionsAreOneStepSimpler(t *testing.T) {
	const n = 120
	y, x, z := make([]float64, n), make([]float64, n), make([]float64, n)
	f, g, h := make([]string, n), make([]string, n), make([]string, n)
	for i := range n {
		y[i], x[i], z[i] = math.Sin(float64(i)), math.Cos(float64(i)), math.Sqrt(float64(i))
		f[i], g[i], h[i] = fmt.Sprint("f", i%3), fmt.Sprint("g", i/20), fmt.Sprint("h", i%4)
	}
	data, err := frame.New(frame.Numbers("y", y), frame.Numbers("x", x), frame.Numbers("z", z), frame.Texts("f", f), frame.Texts("g", g), frame.Texts("h", h))
	if err != nil {
		t.Fatal(err)
	}
	for random, want := range map[string][]string{
		"(1 | g)":               {"(1 | g):"},
		"(x + z | g) + (1 | h)": {"x in (x + z | g): + (z | g) + (1 | h)", "z in (x + z | g): + (x | g) + (1 | h)", "(1 | h): + (x + z | g)"},
		"(x * z | g)":           {"x:z in (x + z + x:z | g): + (x + z | g)"},
		"(x || g)":              {"(1 | g): + (0 + x || g)", "x in (0 + x | g): + (1 | g)"},
		"(f || g)":              {"f in (f || g): + (1 | g)"},
		"(0 + x | g)":           {"x in (0 + x | g):"},
		"(0 + f | g)":           {"f in (0 + f | g): + (1 | g)"},
		"(1 | g) + (0 + f | g)": {"(1 | g): + (0 + f | g)", "f in (0 + f | g): + (1 | g)"},
	} {
		d, _, err := New(data, nil, "y ~ x + "+random, Options{})
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		for _, r := range d.Reductions() {
			got = append(got, r.Name+":"+strings.TrimPrefix(r.Formula([]string{"x"}), "y ~ x"))
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("%s: %s", random, diff)
		}
	}
}
