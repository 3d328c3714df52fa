//go:build unix

package e2e

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/notebook/lab"
)

// A plan says how to test a notebook, beyond running it without an error.
type plan struct {
	// parameters makes a slow notebook run smaller. It maps names in the cell
	// tagged "parameters" to Go expressions, as in {"reps": "50"}.
	parameters map[string]string
	// realData and offline are phrases that the outputs must hold in each
	// setting, in any letter case.
	realData, offline []string
}

// plans is keyed by the notebook's name. A notebook need not have one.
var plans = map[string]plan{}

// addPlan lets a notebook keep its plan in the file that has its other tests:
//
//	func init() { addPlan("galicia", plan{offline: []string{"simulated"}}) }
func addPlan(name string, p plan) { plans[name] = p }

func notebookPath(t testing.TB, name string) string {
	t.Helper()
	return filepath.Join(testenv.Root(t), "notebooks", name+".ipynb")
}

func notebookNames(t testing.TB) []string {
	t.Helper()
	names, err := filepath.Glob(notebookPath(t, "*"))
	if err != nil || len(names) == 0 {
		t.Fatalf("found no notebooks: %v", err)
	}
	for i, path := range names {
		names[i] = strings.TrimSuffix(filepath.Base(path), ".ipynb")
	}
	return names
}

// copyNotebook writes a notebook to dir with its parameters set.
func copyNotebook(t testing.TB, name, dir string, parameters map[string]string) string {
	t.Helper()
	return copyFile(t, notebookPath(t, name), dir, parameters)
}

// copyFile is copyNotebook for a notebook at any path.
func copyFile(t testing.TB, from, dir string, parameters map[string]string) string {
	t.Helper()
	raw, err := os.ReadFile(from)
	must(t, err)
	raw, err = setParameters(raw, parameters)
	must(t, err)
	path := filepath.Join(dir, filepath.Base(from))
	must(t, os.WriteFile(path, raw, 0o644))
	return path
}

// execute runs a notebook through nbconvert as a new user whose POSTSEL_DATA is
// data, checks that it succeeded, and returns what its outputs say.
func execute(t *testing.T, name, data string, parameters map[string]string) string {
	t.Helper()
	return executeFile(t, copyNotebook(t, name, t.TempDir(), parameters), data)
}

func executeFile(t *testing.T, path, data string) string {
	t.Helper()
	nbconvertPath(t) // skips before anything is built
	return executeWith(t, binary(t), path, data)
}

// runNotebook runs a notebook in place. The error holds what a failed cell said.
func runNotebook(t *testing.T, postsel, path, data string) error {
	t.Helper()
	nbconvert, env := nbconvertPath(t), newUser(t, data)
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	for _, args := range [][]string{
		{postsel, "install"},
		{nbconvert, "--to", "notebook", "--execute", "--inplace", "--ExecutePreprocessor.timeout=-1", path},
	} {
		cmd := exec.CommandContext(ctx, args[0], args[1:]...)
		cmd.Env, cmd.WaitDelay = env, 10*time.Second
		if log, err := cmd.CombinedOutput(); err != nil {
			return fmt.Errorf("%s: %w\n%s", cmd, err, log)
		}
	}
	return nil
}

// executeWith is executeFile with the given binary as the kernel.
func executeWith(t *testing.T, postsel, path, data string) string {
	t.Helper()
	must(t, runNotebook(t, postsel, path, data))
	nb := readNotebook(t, path)
	checkExecuted(t, nb)
	var shown strings.Builder
	for _, c := range nb.Cells {
		shown.WriteString(c.shown())
	}
	return shown.String()
}

func expectPhrases(t testing.TB, shown string, phrases []string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(strings.ToLower(shown), strings.ToLower(phrase)) {
			t.Errorf("no output says %q", phrase)
		}
	}
}

func TestNotebooksRun(t *testing.T) {
	t.Parallel()
	for _, name := range notebookNames(t) {
		plan := plans[name]
		t.Run(name+"/real data", func(t *testing.T) {
			t.Parallel()
			expectPhrases(t, execute(t, name, testenv.Data(t, "."), plan.parameters), plan.realData)
		})
		t.Run(name+"/offline", func(t *testing.T) {
			t.Parallel()
			expectPhrases(t, execute(t, name, "", plan.parameters), plan.offline)
		})
	}
}

// localPath matches a path that means something on one computer only.
var localPath = regexp.MustCompile(`(?:^|[^\w./-]|file://)(/(?:home|Users|root|work|tmp|var|private|usr|opt|mnt)/\S*|[A-Z]:\\Users\S*)`)

func TestCommittedNotebooks(t *testing.T) {
	for _, name := range notebookNames(t) {
		t.Run(name, func(t *testing.T) {
			nb := readNotebook(t, notebookPath(t, name))
			defer func() {
				if t.Failed() {
					t.Logf("`make refresh-notebooks NB=%s` renews the outputs", name)
				}
			}()
			if got := nb.Metadata.Kernelspec.Name; got != lab.KernelName {
				t.Errorf("the kernel is %q", got)
			}
			for i, c := range nb.Cells {
				if match := localPath.FindStringSubmatch(string(c.Source) + "\n" + c.shown()); match != nil {
					t.Errorf("cell %d holds the local path %s", i+1, match[1])
				}
				if strings.Contains(string(c.Source), "\t") {
					t.Errorf("cell %d holds a tab, which Notebook 6 draws as an arrow", i+1)
				}
				if len(c.Metadata.Execution) > 0 {
					t.Errorf("cell %d records when it ran", i+1)
				}
			}
			checkExecuted(t, nb)
		})
	}
}

func TestLocalPath(t *testing.T) {
	local := []string{"/home/a/x.csv", `read "/tmp/x"`, "<td>/Users/a</td>", `C:\Users\a`, "file:///home/a"}
	for _, s := range append([]string{"https://example.org/home/x", "data/tmp/x", "mg/dl", "~/.cache/postsel"}, local...) {
		if got := localPath.MatchString(s); got != slices.Contains(local, s) {
			t.Errorf("%s: local is %v", s, got)
		}
	}
}
