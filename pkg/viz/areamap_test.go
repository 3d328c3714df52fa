package viz

import (
	"strings"
	"testing"

	"github.com/postsel-go/postsel/pkg/sae"
)

func TestAreaMapNeedsEveryOutline(t *testing.T) {
	r := &sae.Result{Key: "county", Response: "income", Indicator: sae.Headcount, Level: 0.95, Whole: &sae.Area{Name: "whole", Estimate: 0.2}, Areas: []sae.Area{
		{Name: "ring", N: 5, Direct: 0.2, Estimate: 0.1, MSE: 0.0016}, {Name: "island", N: 5, Direct: 0.4, Estimate: 0.3, MSE: 0.0009},
	}}
	expectWritten(t, AreaMap([]byte(squares), r, "estimate"), "Poverty rate by county")
	expectWritten(t, AreaMap([]byte(squares), r, "cv"), "CV of the poverty rate by county, in per cent", "under 15")
	expectWritten(t, Areas(r), "poverty rate", "whole")
	expectWritten(t, AgainstDirect(r), "Direct against model estimates: poverty rate")
	r.Areas[1].Name = "Island"
	for want, f := range map[string]*Figure{
		`"Island" (row 2); its property name has "island", "other" to spare`: AreaMap([]byte(squares), r, "estimate"),
		"there is no result":             AreaMap([]byte(squares), nil, "estimate"),
		"no area with a direct estimate": AgainstDirect(nil),
	} {
		if err := f.Err(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
