package rerun

import (
	"fmt"

	"github.com/postsel-go/postsel/internal/report/expose"
)

// Kept names the terms that a rule selects for every response.
type Kept []string

// KeptBy returns those of a built-in rule, and none for a user's.
func KeptBy(rule fmt.Stringer) []string {
	kept, _ := expose.As[Kept](rule)
	return kept
}
