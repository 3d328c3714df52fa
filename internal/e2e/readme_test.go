//go:build unix

package e2e

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/testenv"
)

// blocks returns a page's fenced blocks in one language.
func blocks(t *testing.T, page, language string) (code []string) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(testenv.Root(t), page))
	must(t, err)
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(string(text), -1) {
		code = append(code, match[1])
	}
	return code
}

func TestTheCommandsOfTheReadmeAndTheManualRun(t *testing.T) {
	t.Parallel()
	ran := 0
	for line := range strings.Lines(strings.Join(append(blocks(t, "README.md", "sh"), blocks(t, "docs/cli.md", "sh")...), "")) {
		if arguments, ok := strings.CutPrefix(strings.TrimPrefix(line, "bin/"), "postsel "); ok {
			cmd := exec.CommandContext(t.Context(), "sh", "-c", `"$0" `+arguments, binary(t))
			cmd.Dir = testenv.Root(t)
			if out, err := cmd.CombinedOutput(); err != nil || !strings.Contains(string(out), "ses") {
				t.Errorf("%s: %v\n%s", line, err, out)
			}
			ran++
		}
	}
	if ran < 4 {
		t.Errorf("found only %d commands", ran)
	}
}

func TestTheReadmesCellRuns(t *testing.T) {
	t.Parallel()
	source, err := json.Marshal(strings.Join(append(blocks(t, "README.md", "go"), blocks(t, "docs/models.md", "go")...), ""))
	must(t, err)
	path := filepath.Join(t.TempDir(), "readme.ipynb")
	must(t, os.WriteFile(path, []byte(`{"nbformat": 4, "nbformat_minor": 4, "metadata": {"kernelspec": {"name": "postsel", "display_name": "Go"}},
		"cells": [{"cell_type": "code", "metadata": {}, "execution_count": null, "outputs": [], "source": `+string(source)+`}]}`), 0o644))
	expectPhrases(t, executeFile(t, path, ""), []string{"mixed_gradesyes", "iq_verbal:minorityyes"})
}

func TestLinksInTheManualLeadSomewhere(t *testing.T) {
	pages, err := filepath.Glob(filepath.Join(testenv.Root(t), "docs", "*.md"))
	must(t, err)
	link := regexp.MustCompile(`\]\(([\w./-]+)(?:#[\w-]+)?\)`)
	for _, page := range append(pages, filepath.Join(testenv.Root(t), "README.md")) {
		text, err := os.ReadFile(page)
		must(t, err)
		for _, match := range link.FindAllStringSubmatch(string(text), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), match[1])); err != nil {
				t.Errorf("%s links to %s, which does not exist", filepath.Base(page), match[1])
			}
		}
	}
}
