package main

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

// choice is a flag that takes one of a few words.
type choice struct {
	value   *string
	allowed []string
}

// addChoice adds such a flag. What value holds now is the default.
func addChoice(cmd *cobra.Command, value *string, name, usage string, allowed ...string) {
	cmd.Flags().Var(choice{value, allowed}, name, usage+": "+strings.Join(allowed, ", "))
}

func (c choice) String() string { return *c.value }

func (choice) Type() string { return "word" }

func (c choice) Set(word string) error {
	if word = strings.ToLower(word); !slices.Contains(c.allowed, word) {
		return fmt.Errorf("choose from %s", strings.Join(c.allowed, ", "))
	}
	*c.value = word
	return nil
}

// addLevel adds the flag --level.
func addLevel(cmd *cobra.Command, level *float64) {
	cmd.Flags().Float64Var(level, "level", 0.95, "the intervals' `level`")
}

// checkShare refuses a flag's value that is not strictly between 0 and 1.
func checkShare(flag string, value, example float64) error {
	if value > 0 && value < 1 {
		return nil
	}
	return usagef("--%s is %g; it must lie between 0 and 1, such as %g", flag, value, example)
}

// checkPlot refuses a figure's file name before the work, not after it.
func checkPlot(path string) error {
	if path == "" || slices.Contains([]string{".svg", ".png", ".pdf"}, strings.ToLower(filepath.Ext(path))) {
		return nil
	}
	return usagef("--plot is %q; the file's name must end in .svg, .png or .pdf", path)
}

// splitTerms splits lists of terms at their commas.
func splitTerms(lists []string) []string { return splitAt(",", lists) }

// splitAt splits lists of terms at the separators outside parentheses and backticks.
func splitAt(separators string, lists []string) (terms []string) {
	for _, list := range lists {
		depth, quoted := 0, false
		for _, term := range strings.FieldsFunc(list, func(r rune) bool {
			switch {
			case r == '`':
				quoted = !quoted
			case r == '(' && !quoted:
				depth++
			case r == ')' && !quoted:
				depth--
			}
			return strings.ContainsRune(separators, r) && depth == 0 && !quoted
		}) {
			terms = append(terms, strings.TrimSpace(term))
		}
	}
	return terms
}
