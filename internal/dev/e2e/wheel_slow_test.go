//go:build unix && slow

package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
)

// withoutJupyter returns the environment of a new user who has Python, and pip's settings, but no Jupyter.
func withoutJupyter(t *testing.T) []string {
	t.Helper()
	base, err := exec.Command("python3", "-c", "import os, sys; print(os.path.realpath(sys.executable), end='')").Output()
	must(t, err)
	bin := t.TempDir()
	must(t, os.Symlink(string(base), filepath.Join(bin, "python3")))
	env := append(newUser(t, ""), "PATH="+bin)
	// A new home would hide which index pip uses, and its cache.
	settings, err := exec.Command("python3", "-m", "pip", "config", "list").Output()
	must(t, err)
	for line := range strings.Lines(string(settings)) {
		if rest, ok := strings.CutPrefix(strings.TrimSpace(line), "global."); ok {
			name, value, _ := strings.Cut(rest, "=")
			env = append(env, "PIP_"+strings.ToUpper(strings.ReplaceAll(name, "-", "_"))+"="+strings.Trim(value, "'"))
		}
	}
	if cache, err := exec.Command("python3", "-m", "pip", "cache", "dir").Output(); err == nil {
		env = append(env, "PIP_CACHE_DIR="+strings.TrimSpace(string(cache)))
	}
	return env
}

func TestFirstLabSetsUpJupyterLabWithLiveControls(t *testing.T) {
	t.Parallel()
	findChromium(t)
	p := startLabWith(t, binary(t), withoutJupyter(t), syscall.SIGTERM).open(t, "/lab/tree/", "quickstart")
	p.runAll()
	p.run(liveCell)
	p.slide()
}

func TestWheelAndJupyterLabRunEveryNotebook(t *testing.T) {
	t.Parallel()
	out, venv := t.TempDir(), filepath.Join(t.TempDir(), "my environment")
	must(t, dist(t, "-out", out, runtime.GOOS+"/"+runtime.GOARCH))
	wheels, err := filepath.Glob(filepath.Join(out, "*.whl"))
	if err != nil || len(wheels) != 1 {
		t.Fatal(wheels, err)
	}
	// The environment is not activated, and `postsel install` is never run.
	env := withoutJupyter(t)
	run := func(t *testing.T, program string, args ...string) string {
		t.Helper()
		cmd := exec.CommandContext(t.Context(), program, args...)
		cmd.Dir, cmd.Env = out, env
		printed, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("%s: %v\n%s", cmd, err, printed)
		}
		return string(printed)
	}
	script := func(name string) string { return filepath.Join(venv, "bin", name) }
	run(t, "python3", "-m", "venv", venv)
	run(t, script("pip"), "install", "--quiet", wheels[0], "jupyterlab")
	expectPhrases(t, run(t, script("postsel"), "doctor"), []string{
		script("jupyter-lab"), "has jupyterlab-widgets", "registered in " + filepath.Join(venv, "share", "jupyter", "kernels", "postsel"),
	})
	for _, name := range notebookNames(t) {
		t.Run(name, func(t *testing.T) {
			path := copyNotebook(t, name, t.TempDir(), plans[name].parameters)
			run(t, script("jupyter"), "execute", "--inplace", path)
			checkExecuted(t, readNotebook(t, path))
		})
	}
	findChromium(t)
	p := startLabWith(t, script("postsel"), env, syscall.SIGTERM).open(t, "/lab/tree/", "quickstart")
	p.runAll()
	expectOutputs(t, p, "quickstart")
}
