// Package byvalue lets users write &selection.Backward{} wherever
// selection.Backward{} will do, with the same effect.
package byvalue

import (
	"fmt"
	"reflect"
	"strings"
)

const ours = "github.com/postsel-go/postsel/pkg/"

// Of returns what x points to, if that is one of this module's types and also a T.
// A nil pointer gives the nil T. A user's own pointer stays, since it may have state.
func Of[T fmt.Stringer](x T) T {
	v := reflect.ValueOf(x)
	if v.Kind() != reflect.Pointer {
		return x
	}
	if v.IsNil() {
		var none T
		return none
	}
	if value, ok := v.Elem().Interface().(T); ok && strings.HasPrefix(v.Elem().Type().PkgPath(), ours) {
		return value
	}
	return x
}
