//go:build long

package inflation

import (
	"testing"

	"github.com/postsel-go/postsel/pkg/postsel"
)

func TestShortcutsGiveTheExhaustiveIntervalsOnTheRealPanel(t *testing.T) {
	compareWithExhaustive(t, analysisOf(t, realPanel(t), creditAt(-30), postsel.Group{Term: "te(oil_price, resource_rents)"}))
}
