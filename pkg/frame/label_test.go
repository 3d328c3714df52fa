package frame_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/pkg/frame"
)

func TestTheLabelSurvivesAFile(t *testing.T) {
	for _, name := range []string{"y", "data_label"} {
		f, err := frame.New(frame.Numbers("x", []float64{1, 2}), frame.Texts(name, []string{"a", "a"}))
		if err != nil {
			t.Fatal(err)
		}
		path := filepath.Join(t.TempDir(), "out.csv")
		if err := f.WithLabel("Simulated data").Save(path); err != nil {
			t.Fatal(err)
		}
		got, err := frame.Read(path)
		if err != nil || got.Label() != "Simulated data" || !slices.Equal(got.Names(), f.Names()) {
			t.Errorf("got %v, %v", got, err)
		}
	}
}

func TestDataAreNotTakenForALabel(t *testing.T) {
	for _, text := range []string{"x,data_label\n1,a\n2,b", "x,data_label\n1,a\n2,", "x,data_label\n1,7\n2,7", "data_label\na\na", "data_label,x\na,1\na,2"} {
		got, err := frame.ReadFrom(strings.NewReader(text))
		if err != nil || got.Label() != "" || !slices.Contains(got.Names(), "data_label") {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}
