package study

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/postsel-go/postsel/internal/report/suggest"
)

// papers make the built-in studies. Each paper's file adds its own, from init.
var papers []func() []Study

// All returns the built-in studies, by name. The review's Tables 2 and 3 start
// from real data, and so come from framingham.Study.
func All() []Study {
	var all []Study
	for _, studies := range papers {
		all = append(all, studies()...)
	}
	slices.SortFunc(all, func(a, b Study) int { return cmp.Compare(a.Name, b.Name) })
	return all
}

// Find returns the built-in study with this name, such as "review-table1".
func Find(name string) (Study, error) {
	var names []string
	for _, s := range All() {
		if s.Name == name {
			return s, nil
		}
		names = append(names, s.Name)
	}
	return Study{}, fmt.Errorf("there is no study %q; %s", name, suggest.Hint(name, names))
}
