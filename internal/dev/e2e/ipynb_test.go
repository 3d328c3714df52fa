//go:build unix

package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// A notebook is the part of nbformat 4 that the tests read.
type notebook struct {
	Cells    []cell
	Metadata struct{ Kernelspec struct{ Name string } }
}

type cell struct {
	Type     string `json:"cell_type"`
	Count    int    `json:"execution_count"`
	Source   text
	Outputs  []output
	Metadata struct {
		Tags      []string
		Execution map[string]string
	}
}

type output struct {
	Type      string `json:"output_type"`
	Text      text
	Data      map[string]text
	Evalue    string
	Traceback []string
}

// A text is a string that nbformat may have split into lines.
type text string

func (s *text) UnmarshalJSON(raw []byte) error {
	var lines []string
	var whole string
	switch {
	case json.Unmarshal(raw, &lines) == nil:
		*s = text(strings.Join(lines, ""))
	case json.Unmarshal(raw, &whole) == nil:
		*s = text(whole)
	default: // the value of a JSON media type
		*s = text(raw)
	}
	return nil
}

func readNotebook(t *testing.T, path string) notebook {
	t.Helper()
	raw, err := os.ReadFile(path)
	must(t, err)
	var nb notebook
	must(t, json.Unmarshal(raw, &nb))
	return nb
}

// shown returns all that a cell's outputs say, less any encoded pictures.
func (c cell) shown() string {
	var all strings.Builder
	for _, o := range c.Outputs {
		fmt.Fprintln(&all, o.Text)
		for media, content := range o.Data {
			if media != "image/png" && media != "image/jpeg" && media != "application/pdf" {
				fmt.Fprintln(&all, dataURL.ReplaceAllString(string(content), ""))
			}
		}
	}
	return all.String()
}

var dataURL = regexp.MustCompile(`base64,[A-Za-z0-9+/=\s]+`)

// checkExecuted expects a notebook that was run once from top to bottom, with
// no error and with something to show.
func checkExecuted(t *testing.T, nb notebook) {
	t.Helper()
	count, outputs := 0, 0
	for i, c := range nb.Cells {
		if c.Type != "code" || strings.TrimSpace(string(c.Source)) == "" {
			continue
		}
		if count++; c.Count != count {
			t.Fatalf("cell %d has execution count %d, want %d", i+1, c.Count, count)
		}
		outputs += len(c.Outputs)
		for _, o := range c.Outputs {
			if o.Type == "error" {
				t.Errorf("cell %d failed: %s\n%s", i+1, o.Evalue, strings.Join(o.Traceback, "\n"))
			}
		}
	}
	if outputs == 0 {
		t.Error("no cell has an output")
	}
}

// setParameters replaces the value in the lines `name := value` of the cells
// tagged "parameters". Each name must have such a line.
func setParameters(raw []byte, values map[string]string) ([]byte, error) {
	var nb notebook
	if err := json.Unmarshal(raw, &nb); err != nil {
		return nil, err
	}
	var whole map[string]any // keeps the fields that notebook leaves out
	if err := json.Unmarshal(raw, &whole); err != nil {
		return nil, err
	}
	for name, value := range values {
		line := regexp.MustCompile(`(?m)^` + regexp.QuoteMeta(name) + `\s*:=.*$`)
		i := slices.IndexFunc(nb.Cells, func(c cell) bool {
			return slices.Contains(c.Metadata.Tags, "parameters") && line.MatchString(string(c.Source))
		})
		if i < 0 {
			return nil, fmt.Errorf("no cell tagged \"parameters\" has a line `%s := ...`", name)
		}
		nb.Cells[i].Source = text(line.ReplaceAllLiteralString(string(nb.Cells[i].Source), name+" := "+value))
		whole["cells"].([]any)[i].(map[string]any)["source"] = nb.Cells[i].Source
	}
	return json.Marshal(whole)
}

func TestSetParameters(t *testing.T) {
	raw := []byte(`{"cells": [
		{"source": "reps := 1\nother := 1"},
		{"metadata": {"tags": ["parameters"]}, "source": ["reps := 2000 // runs\n", "repsAll := 3\n", "file := \"\""]}]}`)
	changed, err := setParameters(raw, map[string]string{"reps": "50", "file": `"$1.csv"`})
	must(t, err)
	var nb notebook
	must(t, json.Unmarshal(changed, &nb))
	if nb.Cells[0].Source != "reps := 1\nother := 1" || nb.Cells[1].Source != "reps := 50\nrepsAll := 3\nfile := \"$1.csv\"" {
		t.Errorf("got %s", changed)
	}
	if _, err := setParameters(raw, map[string]string{"other": "2"}); err == nil {
		t.Error("a name outside the tagged cell was accepted")
	}
}
