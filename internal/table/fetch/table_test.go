package fetch

import (
	"errors"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/pkg/frame"
)

func TestTableSimulatesOnlyWhenAllowedAndUnavailable(t *testing.T) {
	s := newSite(t)
	t.Setenv("POSTSEL_OFFLINE", "1")
	table := Table{File: s.file("a.csv"), Name: "trial's file", Shape: func(f *frame.Frame) (*frame.Frame, error) { return f.Select("x") }}
	load := func(allowed bool) (*frame.Frame, error) {
		return table.LoadOrSimulate(t.Context(), allowed, func() (*frame.Frame, error) { return frame.New(frame.Numbers("x", []float64{0})) })
	}
	if _, err := load(false); !errors.Is(err, ErrUnavailable) {
		t.Errorf("with no file: %v", err)
	}
	if got, err := load(true); err != nil || got.Label() != Simulated || got.Warnings()[0].Kind != simulatedData.Name ||
		!strings.Contains(got.String(), "POSTSEL_OFFLINE") || !strings.Contains(got.Notes()[0], "postsel fetch") || strings.Contains(got.Notes()[0], s.own) {
		t.Errorf("with a stand-in: %v, %v", got, err)
	}
	store(s.own, table.File.Path, []byte("x,y\n1,2\n"))
	if got, err := load(true); err != nil || got.Label() != "Not the published trial's file" || len(got.Names()) != 1 {
		t.Errorf("with an altered file: %v, %v", got, err)
	}
	store(s.own, table.File.Path, []byte("y,z\n1,2\n"))
	if _, err := load(true); err == nil || !strings.Contains(err.Error(), "is not the trial's file; replace or remove it") {
		t.Errorf("with a wrong file: %v", err)
	}
}
