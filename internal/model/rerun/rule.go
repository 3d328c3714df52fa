package rerun

import (
	"context"
	"fmt"
	"reflect"

	"github.com/postsel-go/postsel/internal/infer/truncnorm"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/sys/byvalue"
)

// Point is one response for which a rule is run again.
type Point struct {
	// Model has all the candidates' terms, and the response at Z on the Line.
	Model *linear.Model
	Line  *Line
	Z     float64
	// K is about the standard error on this line, in units of Z. Zero means one.
	K float64
	// Path is shared by all the lines of one target, and may be nil.
	Path *Store
	// Selected is what the rule chose for the data.
	Selected *linear.Model
}

// Rule is a selection rule as inference sees it.
type Rule interface {
	// Chooses reports whether the rule chooses at.Selected again.
	Chooses(ctx context.Context, at Point) (bool, error)
}

// Func makes a Rule of a function.
type Func func(ctx context.Context, at Point) (bool, error)

// Chooses calls the function.
func (f Func) Chooses(ctx context.Context, at Point) (bool, error) { return f(ctx, at) }

// Solver is a Rule that can work out where on a line it chooses the same, with no search.
type Solver interface {
	Rule
	// Set returns those z. It reports false if it cannot for this model or line.
	Set(ctx context.Context, at Point) (set truncnorm.Set, ok bool, err error)
}

// ScaleFree is a Rule whose choice is the same for any multiple of the response,
// if the residual variance is estimated.
type ScaleFree interface {
	Rule
	ScaleFree()
}

// ScaleFreeFunc makes a ScaleFree rule of a function.
type ScaleFreeFunc struct{ Func }

// ScaleFree marks the rule.
func (ScaleFreeFunc) ScaleFree() {}

// builtIn goes by the exact type, since a user's type that embeds a built-in rule may choose otherwise.
var builtIn = map[reflect.Type]func(fmt.Stringer) Rule{}

// Register declares R a built-in rule: one that is deterministic, and reads the
// response only from the model that it is given. Prepare returns nil for a value
// that is not, such as stages that hold a user's rule. Call it only from init.
func Register[R fmt.Stringer](prepare func(R) Rule) {
	builtIn[reflect.TypeFor[R]()] = func(rule fmt.Stringer) Rule {
		own, _ := rule.(R)
		return prepare(own)
	}
}

// For returns a built-in rule's own way of being run again, and nil for any other rule.
func For(rule fmt.Stringer) Rule {
	rule = byvalue.Of(rule)
	if prepare := builtIn[reflect.TypeOf(rule)]; prepare != nil {
		return prepare(rule)
	}
	return nil
}
