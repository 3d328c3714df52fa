package selection

import (
	"context"
	"fmt"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// Chosen names a model that you chose yourself after seeing the data, from plots,
// from earlier fits or with another program. Such a choice cannot be run again on
// other data, so only postsel.Simultaneous can pay for it.
type Chosen struct {
	// Terms are the chosen fixed terms. An interaction brings the terms under it.
	Terms []string
	// Keep names terms that you would have chosen whatever the data showed.
	Keep []string
}

func (r Chosen) String() string { return "the analyst's own choice" + keeping(r.Keep) }

// Select returns the named model.
func (r Chosen) Select(_ context.Context, model *lmm.Model) (*Selection, error) {
	terms, err := kept(model, r.Keep)
	if err != nil {
		return nil, err
	}
	full := (*linear.Model)(model)
	named, err := full.Find(r.Terms)
	if err != nil {
		return nil, fmt.Errorf("the chosen terms: %w", err)
	}
	for term := range named.All() {
		terms = terms.With(term)
	}
	chosen, err := full.Sub(full.WithMargins(terms))
	if err != nil {
		return nil, err
	}
	return &Selection{Model: (*lmm.Model)(chosen), rule: r.String()}, nil
}
