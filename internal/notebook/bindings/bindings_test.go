package bindings

import (
	"go/constant"
	"go/token"
	"math"
	"strings"
	"testing"
)

func TestNumbersSurviveBeingWrittenOut(t *testing.T) {
	for _, want := range []float64{0, -1.0 / 3, math.Pi, math.MaxFloat64, math.SmallestNonzeroFloat64} {
		if got, _ := constant.Float64Val(number(constant.MakeFloat64(want).ExactString(), token.FLOAT)); got != want {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestHelp(t *testing.T) {
	for path, key := range map[string]string{"math/rand/v2": "NewPCG", "gonum.org/v1/plot": "New", "github.com/postsel-go/postsel/pkg/nb": "Check"} {
		if text := Help(path)[key]; !strings.HasPrefix(text, "func "+key) {
			t.Errorf("%s.%s: got %q", path, key, text)
		}
	}
	if Help("unknown") != nil {
		t.Error("an unknown package has help")
	}
}
