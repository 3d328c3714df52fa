package study

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"testing"
)

func TestNotesHaveKinds(t *testing.T) {
	s := Study{Name: "notes", Reps: 2, Notes: []string{"A design."}, Settings: []Setting{{Name: "a", Repeat: func(_ context.Context, trial *Trial) error {
		trial.For("m", "x").PValue(0.5)
		trial.For("m", "x").Fail(errors.New("no fit"))
		return nil
	}}}}
	report, err := s.Run(t.Context(), Options{})
	if err != nil {
		t.Fatal(err)
	}
	report.Notes = append(report.Notes, "Mine.")
	text, err := json.Marshal(report)
	if err != nil {
		t.Fatal(err)
	}
	var decoded struct{ Warnings []struct{ Kind, Text string } }
	if err := json.Unmarshal(text, &decoded); err != nil {
		t.Fatal(err)
	}
	var kinds, texts []string
	for _, w := range decoded.Warnings {
		kinds, texts = append(kinds, w.Kind), append(texts, w.Text)
	}
	if !slices.Equal(kinds, []string{"study-design", "repetitions-failed", "other"}) || !slices.Equal(texts, report.Notes) {
		t.Errorf("got %v", decoded.Warnings)
	}
}
