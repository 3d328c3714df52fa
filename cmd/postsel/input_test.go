package main

import (
	"strings"
	"testing"
)

func TestInputErrorsNameTheirSource(t *testing.T) {
	if got := invoke(t, "fit", "y ~ x", "visits.csv"); got.status != 2 || !strings.Contains(got.stderr, "give a data file") {
		t.Errorf("the formula first, as in R: %+v", got)
	}
	if got := invoke(t, "fit", "-", "y ~ x"); got.status != 1 || !strings.Contains(got.stderr, "standard input: it is empty") {
		t.Errorf("nothing piped in: %+v", got)
	}
}
