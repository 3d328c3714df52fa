package repl

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/tools/txtar"
)

const programHelpers = `
func show(values ...any) { fmt.Println(values...) }
func try(f func()) { defer func() { fmt.Println("recovered:", recover()) }(); f() }
`

const programImports = `bytes cmp container/heap context encoding/csv encoding/json errors fmt io iter maps math math/big
math/bits math/cmplx math/rand/v2 os reflect regexp runtime slices sort strconv strings sync sync/atomic text/template time
unicode unique unsafe`

// knownDifferences are the programs that docs/kernel.md names under its limits, with the ways of running that differ.
var knownDifferences = map[string]string{
	"a variable read beside a call that changes it": "whole cells",
	"reflection on unexported methods":              "whole cells",
	"a variable declared twice":                     "cells",
}

// withImports completes a program of testdata/programs.txtar, but for its package clause.
func withImports(body string) string {
	head, body := "", programHelpers+body
	for _, imported := range strings.Fields(programImports) {
		tokens, _ := scan(body)
		name := path.Base(strings.TrimSuffix(imported, "/v2"))
		for i := range tokens[1:] {
			if tokens[i].text == name && tokens[i+1].text == "." {
				head += fmt.Sprintf("import %q\n", imported)
				break
			}
		}
	}
	return head + body
}

// compiledOutputs builds all the programs into one binary, each as a package, and runs it.
func compiledOutputs(t *testing.T, programs []txtar.File) []string {
	t.Helper()
	files, imports, calls := map[string]string{"go.mod": "module programs\ngo 1.26\n"}, "", ""
	for i, program := range programs {
		name := fmt.Sprintf("program%03d", i)
		files[name+"/p.go"] = "package " + name + "\n" + withImports(string(program.Data)) + "func Main() { main() }\n"
		imports += fmt.Sprintf("import \"programs/%s\"\n", name)
		calls += name + ".Main(); os.Stdout.WriteString(\"\\f\")\n"
	}
	files["main.go"] = "package main\nimport \"os\"\n" + imports + "func main() {\n" + calls + "}\n"
	dir := t.TempDir()
	for name, text := range files {
		name = filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	cmd := exec.CommandContext(t.Context(), "go", "run", "-trimpath", ".")
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	outputs := strings.Split(string(out), "\f")
	for i := range outputs {
		outputs[i] = strings.NewReplacer(fmt.Sprintf("programs/program%03d", i), "main", fmt.Sprintf("program%03d", i), "main").Replace(outputs[i])
	}
	return outputs
}

// printed runs cells in a new notebook, and returns what they print.
func printed(t *testing.T, cells []string) string {
	t.Helper()
	file, err := os.Create(filepath.Join(t.TempDir(), "stdout"))
	if err != nil {
		t.Fatal(err)
	}
	stdout := os.Stdout
	os.Stdout = file
	defer func() { os.Stdout, _ = stdout, file.Close() }()
	n := newNotebook(t)
	for _, code := range cells {
		ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
		if _, failure := n.try(ctx, code); failure != nil {
			fmt.Println(failure)
		}
		cancel()
	}
	text, err := os.ReadFile(file.Name())
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// Each program runs pasted whole, and as two cells: its declarations, and then the statements of main.
func TestProgramsPrintWhatTheyDoWhenCompiled(t *testing.T) {
	archive, err := txtar.ParseFile(filepath.Join("testdata", "programs.txtar"))
	if err != nil {
		t.Fatal(err)
	}
	want := compiledOutputs(t, archive.Files)
	for i, program := range archive.Files {
		whole := withImports(string(program.Data))
		declarations, statements, _ := strings.Cut(whole, "func main() {")
		for way, cells := range map[string][]string{
			"whole": {"package main\n" + whole},
			"cells": {declarations, strings.TrimSuffix(statements, "}\n")},
		} {
			t.Run(program.Name+"/"+way, func(t *testing.T) {
				diff := cmp.Diff(strings.Split(want[i], "\n"), strings.Split(printed(t, cells), "\n"))
				switch known := slices.Contains(strings.Fields(knownDifferences[program.Name]), way); {
				case want[i] == "":
					t.Error("the program prints nothing")
				case known && diff == "":
					t.Error("it no longer differs: take it out of knownDifferences and docs/kernel.md")
				case !known && diff != "":
					t.Errorf("-compiled +kernel:\n%s", diff)
				}
			})
		}
	}
}
