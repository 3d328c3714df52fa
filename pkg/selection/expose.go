package selection

import "github.com/postsel-go/postsel/internal/report/expose"

// A report for a paper shows the rule's path.
func init() { expose.Register((*Selection).page) }
