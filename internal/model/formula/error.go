package formula

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// pointedError is a mistake at one place in a formula.
type pointedError struct {
	source string
	at     int
	cause  error
}

func (e *pointedError) Unwrap() error { return e.cause }

// Error shows the formula, or the part near the mistake, over a caret.
func (e *pointedError) Error() string {
	const reach = 60
	flat := strings.NewReplacer("\n", " ", "\r", " ", "\t", " ")
	before, after := []rune(flat.Replace(e.source[:e.at])), []rune(flat.Replace(e.source[e.at:]))
	left, right := string(before), string(after)
	if len(before) > reach {
		left = "..." + string(before[len(before)-reach:])
	}
	if len(after) > reach {
		right = string(after[:reach]) + "..."
	}
	return fmt.Sprintf("%v\n  %s%s\n  %s^", e.cause, left, right, strings.Repeat(" ", utf8.RuneCountInString(left)))
}

// Point returns err with a pointer to e's place in the formula.
func (f *Formula) Point(e *Expr, err error) error {
	return &pointedError{f.source, e.At, err}
}
