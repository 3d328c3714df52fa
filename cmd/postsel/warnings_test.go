package main

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/report/note"
)

// The binary links every package, so it knows every kind of note.
func TestManualListsEveryKindOfNote(t *testing.T) {
	table, seen := "| Kind | What it means | What to do |\n|---|---|---|\n", map[string]bool{}
	cell := strings.NewReplacer("|", `\|`).Replace
	for _, kind := range note.Kinds() {
		if seen[kind.Name] || !regexp.MustCompile(`^[a-z0-9]+(-[a-z0-9]+)*$`).MatchString(kind.Name) || kind.Meaning == "" || kind.Remedy == "" {
			t.Errorf("the kind %q is declared twice, misnamed or not explained", kind.Name)
		}
		seen[kind.Name] = true
		mark := ""
		if kind.Validity {
			mark = " †"
		}
		table += fmt.Sprintf("| `%s`%s | %s | %s |\n", kind.Name, mark, cell(kind.Meaning), cell(kind.Remedy))
	}
	testenv.Section(t, "warnings.md", "kinds", table)
}
