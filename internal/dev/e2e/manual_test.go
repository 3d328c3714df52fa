//go:build unix

package e2e

import (
	"encoding/json"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/postsel-go/postsel/internal/dev/testenv"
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

// runCells runs each source as a cell of a new notebook in dir.
func runCells(t *testing.T, dir string, sources []string) string {
	t.Helper()
	return executeFile(t, writeCells(t, dir, sources), "")
}

// writeCells writes that notebook, and returns its path.
func writeCells(t *testing.T, dir string, sources []string) string {
	t.Helper()
	var cells []string
	for _, source := range sources {
		quoted, err := json.Marshal(source)
		must(t, err)
		cells = append(cells, `{"cell_type": "code", "metadata": {}, "execution_count": null, "outputs": [], "source": `+string(quoted)+`}`)
	}
	path := filepath.Join(dir, "manual.ipynb")
	must(t, os.WriteFile(path, []byte(`{"nbformat": 4, "nbformat_minor": 4, "metadata": {"kernelspec": {"name": "postsel", "display_name": "Go"}},
		"cells": [`+strings.Join(cells, ",")+`]}`), 0o644))
	return path
}

func TestTheReadmesCellRuns(t *testing.T) {
	t.Parallel()
	expectPhrases(t, runCells(t, t.TempDir(), blocks(t, "README.md", "go")), []string{"mixed_gradesyes"})
}

func TestTheCellsOfTheManualRun(t *testing.T) {
	t.Parallel()
	prelude, err := os.ReadFile("testdata/manual.cell")
	must(t, err)
	pupils, err := os.ReadFile("testdata/pupils.cell")
	must(t, err)
	var sources []string
	for _, page := range pages(t) {
		for i, block := range blocks(t, page, "go") {
			if i == 0 {
				sources = append(sources, string(prelude))
			}
			if i == 0 && (page == "docs/means.md" || page == "docs/simultaneous.md") {
				sources = append(sources, string(pupils))
			}
			sources = append(sources, block, "nb.Check(err) // after an example of "+page)
		}
	}
	dir, book := t.TempDir(), excelize.NewFile()
	must(t, book.SetSheetName("Sheet1", "2015"))
	for cell, column := range map[string][]string{
		"A1": {"y", "1", "-99", "3"}, "B1": {"kids", "0", "2", "9"}, "C1": {"age", "17", "30", "41"}, "D1": {"arm", "a", "pilot", "b"},
	} {
		must(t, book.SetSheetCol("2015", cell, &column))
	}
	must(t, book.SaveAs(filepath.Join(dir, "visits.xlsx")))
	shown := runCells(t, dir, sources)
	if _, reason, failed := strings.Cut(shown, "No figure:"); failed || len(sources) < 60 {
		t.Errorf("%d cells ran, and a figure says: %.300s", len(sources), reason)
	}
}

// pages lists the manual, from the module's root.
func pages(t *testing.T) []string {
	t.Helper()
	names, err := fs.Glob(os.DirFS(testenv.Root(t)), "docs/*.md")
	must(t, err)
	return names
}

func TestLinksInTheManualLeadSomewhere(t *testing.T) {
	link := regexp.MustCompile(`\]\(([\w./-]+)(?:#[\w-]+)?\)`)
	for _, page := range append(pages(t), "README.md") {
		page = filepath.Join(testenv.Root(t), page)
		text, err := os.ReadFile(page)
		must(t, err)
		for _, match := range link.FindAllStringSubmatch(string(text), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), match[1])); err != nil {
				t.Errorf("%s links to %s, which does not exist", filepath.Base(page), match[1])
			}
		}
	}
}
