package postsel

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/numeric/dense"
)

func TestManualListsWhatEachMethodSupports(t *testing.T) {
	table, line := "| |", "|---|"
	for _, s := range supports() {
		table, line = table+fmt.Sprintf(" `%s` |", reflect.TypeOf(s.method).Name()), line+"---|"
	}
	table += "\n" + line + "\n"
	for i, features := range [][]*feature{modelFeatures, ruleFeatures, targetFeatures} {
		for _, f := range features {
			table += "| " + []string{"Model", "Rule", "Target"}[i] + ": " + f.name + " |"
			for _, s := range supports() {
				table += map[bool]string{true: " yes |", false: " |"}[slices.Contains(slices.Concat(s.models, s.rules, s.targets), f)]
			}
			table += "\n"
		}
	}
	testenv.Section(t, "methods.md", "supports", table)
}

// EveryMethod is for the test of all combinations, so that a new row of the table joins it.
func EveryMethod() (methods []Method) {
	for _, s := range supports() {
		methods = append(methods, s.method)
	}
	return methods
}

func TestFailedFactorisationsAreErrors(t *testing.T) {
	for _, entries := range [][]float64{{1, 2, 2, 1}, {1, math.NaN(), math.NaN(), 1}} {
		a := mat.NewSymDense(2, entries)
		if _, err := inverseBlock(a, []int{0, 1}); !errors.Is(err, dense.ErrNoFactorisation) {
			t.Errorf("inverting %v: %v", entries, err)
		}
		if err := new(sampledRegion).wellSpecified(nil, a, a, nil); !errors.Is(err, dense.ErrNoFactorisation) {
			t.Errorf("the region of %v: %v", entries, err)
		}
	}
}
