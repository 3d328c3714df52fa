package lmm

import (
	"fmt"
	"strings"
)

// WithRandom returns the model with other random terms, such as "(time | id)" or
// "(1 | school) + (1 | class)", for Compare. An empty text means none. The response,
// the fixed terms and the options stay, and no row is added.
func (m *Model) WithRandom(terms string) (*Model, error) {
	if err := m.withData(); err != nil {
		return nil, err
	}
	exact := m.inner().Exact()
	fixed := *exact.Design().Formula
	fixed.Random = nil
	formula := fixed.With(exact.Names(exact.Terms()))
	if strings.TrimSpace(terms) != "" {
		alone, err := exact.Design().Parse(fixed.Response.String() + " ~ " + terms)
		if err != nil || len(alone.Random) == 0 || len(alone.Fixed.Terms)+len(alone.Offsets) > 0 || !alone.Fixed.Intercept {
			return nil, notRandom(terms, err)
		}
		formula += " + " + terms
	}
	other, err := exact.Variant(formula)
	return (*Model)(other), err
}

func notRandom(terms string, cause error) error {
	const want = `give random terms alone, each in brackets, such as "(time | id)"`
	if cause != nil {
		return fmt.Errorf("%s: %w", want, cause)
	}
	return fmt.Errorf("%s, and not %q", want, terms)
}
