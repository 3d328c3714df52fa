package postsel

import (
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
)

func TestAdviceWarnsOfAnIDThatRepeats(t *testing.T) {
	for _, c := range []struct{ file, formula, want string }{
		{"sleepstudy", "Reaction ~ Days", "(1 | Subject)"},
		{"clustered", "y ~ .", "(1 | id)"},
		{"penicillin", "diameter ~ sample", "(1 | plate)"},
		{"sleepstudy", "Reaction ~ Days + (1 | Subject)", ""},
		{"sleepstudy", "Reaction ~ Days + factor(Subject)", ""},
		{"additive", "y ~ z1", ""},
	} {
		data, err := frame.Read(testenv.Reference(t, "inputs/"+c.file+".csv"))
		if err != nil {
			t.Fatal(err)
		}
		model, err := lmm.New(data, c.formula, lmm.Options{})
		if err != nil {
			t.Fatal(err)
		}
		advice, err := Advise(model, AdviceOptions{})
		if err != nil {
			t.Fatal(err)
		}
		got := ""
		for _, n := range advice.Warnings() {
			if n.Kind == idRepeats.Name {
				got = n.String()
			}
		}
		if (got == "") != (c.want == "") || !strings.Contains(got, c.want) {
			t.Errorf("%s: got %q, want %q", c.formula, got, c.want)
		}
	}
	for name, want := range map[string]bool{"PatientID": true, "school_id": true, "ID": true, "Patient no": true, "lipid": false, "class_size": false, "idle": false} {
		if idName.MatchString(name) != want {
			t.Errorf("%s is taken for an id: %v", name, !want)
		}
	}
}
