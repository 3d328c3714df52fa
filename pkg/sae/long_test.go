//go:build long

package sae

import "testing"

func TestCoverageInThePapersDesignAtLength(t *testing.T) { paperCoverage(t, 600, 300) }
