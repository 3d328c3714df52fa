package note

import (
	"encoding/json"
	"testing"
)

var closeCall = Declare(Kind{Name: "close", Validity: true})

func TestAdviceSuitsTheReader(t *testing.T) {
	n := closeCall.New("It was %s.", "close").Advise("Use Carve.", "Use --method carve.")
	if got := n.String(); got != "It was close. Use Carve." {
		t.Errorf("in Go: %q", got)
	}
	ForCommandLine(true)
	defer ForCommandLine(false)
	if got, _ := json.Marshal(n); string(got) != `{"kind":"close","text":"It was close. Use --method carve."}` {
		t.Errorf("on the command line: %s", got)
	}
}

func TestRecoverFollowsAChangedField(t *testing.T) {
	known := []Note{closeCall.New("Removed."), closeCall.New("Kept.")}
	got := Recover([]string{"Kept.", "Mine, at 5%."}, known)
	if len(got) != 2 || got[0] != known[1] || got[1].Kind != "other" || got[1].Text != "Mine, at 5%." {
		t.Errorf("got %+v", got)
	}
	if caveats := Caveats(got); len(caveats) != 1 || !Has(caveats, closeCall) {
		t.Errorf("caveats: %+v", caveats)
	}
}
