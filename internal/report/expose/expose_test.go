package expose

import (
	"fmt"
	"testing"
	"time"
)

type (
	box   struct{ hidden int }
	words string
)

func TestAsReadsWhatWasRegisteredAndNothingElse(t *testing.T) {
	Register(func(b box) int { return b.hidden })
	Register(func(s fmt.Stringer) words { return words(s.String()) })
	if got, ok := As[int](box{7}); !ok || got != 7 {
		t.Errorf("from a box: %v, %v", got, ok)
	}
	if got, ok := As[words](time.Second); !ok || got != "1s" {
		t.Errorf("through an interface: %v, %v", got, ok)
	}
	for _, value := range []any{box{7}, nil} {
		if got, ok := As[words](value); ok {
			t.Errorf("%v gave %q", value, got)
		}
	}
}
