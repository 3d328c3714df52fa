package selection

import (
	"context"
	"errors"
	"fmt"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// Func makes a rule of a function that returns the names of the terms it chooses.
//
// Inference calls it hundreds of times, from several goroutines, on models
// whose response has been changed. So it must learn about the response only
// from the model it is given (through Fit, Sub or Response), never from the
// table, and it must not change variables outside itself. For a binary or count
// response that model is the Gaussian approximation, whose fits take microseconds.
type Func func(ctx context.Context, model *lmm.Model) ([]string, error)

func (Func) String() string { return "a function of your own" }

// Select calls the function.
func (f Func) Select(ctx context.Context, model *lmm.Model) (*Selection, error) {
	if f == nil {
		return nil, errors.New("the rule is a nil function; write selection.Func(func(ctx context.Context, m *lmm.Model) ([]string, error) { ... })")
	}
	if !(*linear.Model)(model).Valid() {
		return nil, linear.ErrNoModel
	}
	if isGeneralised(model) {
		return onApproximation(ctx, f, model)
	}
	terms, err := f(ctx, model)
	if err != nil {
		return nil, err
	}
	chosen, err := model.Sub(terms...)
	if err != nil {
		return nil, fmt.Errorf("the rule's choice: %w", err)
	}
	return &Selection{Model: chosen, rule: f.String()}, nil
}
