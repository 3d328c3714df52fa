//go:build unix

package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// bareComputer gives the test an empty home and working folder, no display, and
// a PATH that holds only the given shell scripts. It returns the home.
func bareComputer(t *testing.T, scripts map[string]string) string {
	t.Helper()
	home, bin := t.TempDir(), t.TempDir()
	for name, body := range scripts {
		if err := os.WriteFile(filepath.Join(bin, name), []byte("#!/bin/sh\n"+body+"\n"), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	t.Chdir(home)
	t.Setenv("HOME", home)
	t.Setenv("PATH", bin)
	t.Setenv("JUPYTER_DATA_DIR", filepath.Join(home, "jupyter"))
	t.Setenv("SSH_CONNECTION", "remote")
	for _, name := range []string{"DISPLAY", "WAYLAND_DISPLAY", "BROWSER", "JUPYTER_PATH", "POSTSEL_DATA", "POSTSEL_JUPYTER", "XDG_CACHE_HOME"} {
		t.Setenv(name, "")
	}
	return home
}

func (o outcome) expect(t *testing.T, status int, phrases ...string) {
	t.Helper()
	if o.status != status {
		t.Errorf("status %d, want %d:\n%s%s", o.status, status, o.stdout, o.stderr)
	}
	for _, phrase := range phrases {
		if !strings.Contains(o.stdout+o.stderr, phrase) {
			t.Errorf("no %q in:\n%s%s", phrase, o.stdout, o.stderr)
		}
	}
}

func TestInstallWritesTheKernelSpec(t *testing.T) {
	bareComputer(t, nil)
	executable, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	want := map[string]any{
		"argv":         []any{executable, "kernel", "{connection_file}"},
		"display_name": "Go (postsel)", "language": "go", "interrupt_mode": "message",
	}
	for dir, args := range map[string][]string{
		"jupyter/kernels/postsel":              {"install"},
		"my env/share/jupyter/kernels/postsel": {"install", "--prefix", "my env"},
	} {
		invoke(t, args...).expect(t, 0, dir)
		text, err := os.ReadFile(filepath.Join(dir, "kernel.json"))
		if err != nil {
			t.Fatal(err)
		}
		var got map[string]any
		if err := json.Unmarshal(text, &got); err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Error(diff)
		}
	}
	invoke(t, "install", "--prefix", "jupyter/kernels/postsel/kernel.json").expect(t, 1, "not a directory", "can write to")
}

func TestLabPrefersJupyterLab(t *testing.T) {
	home := bareComputer(t, map[string]string{
		"jupyter-lab":      `echo "$JUPYTER_PATH" "$POSTSEL_DATA" "$@"`,
		"jupyter-notebook": "exit 9",
	})
	t.Setenv("JUPYTER_PATH", "/other")
	t.Setenv("POSTSEL_DATA", "data")
	flags := "--no-browser --port=9999"
	if os.Geteuid() == 0 {
		flags = "--allow-root " + flags
	}
	got := invoke(t, "lab", "my work", "--", "--port=9999")
	got.expect(t, 0, "Wrote my work/quickstart.ipynb", "Registered")
	if want := home + "/jupyter:/other " + home + "/data " + home + "/my work " + flags + "\n"; got.stdout != want {
		t.Errorf("Jupyter got %q, want %q", got.stdout, want)
	}
}

func TestLabFallsBackToNotebook(t *testing.T) {
	home := bareComputer(t, map[string]string{"jupyter-notebook": `echo "serving $1."`})
	want := "serving " + home + "/postsel-notebooks."
	invoke(t, "lab").expect(t, 0, want, "install Python 3", "Notebook instead")
	t.Chdir(filepath.Join(home, "postsel-notebooks"))
	invoke(t, "lab").expect(t, 0, want)
}

// fakePython makes environments whose pip runs $PIP and then "installs" JupyterLab.
const fakePython = `PATH=/usr/bin:/bin
case "$1 $2" in
"-m venv") mkdir -p "$3/bin" && cp "$0" "$3/bin/python" ;;
"-m pip") echo "pip got $*" && eval "$PIP" && printf '#!/bin/sh\necho own JupyterLab' >"${0%/*}/jupyter-lab" && chmod +x "${0%/*}/jupyter-lab" && eval "$AFTER" ;;
esac`

func TestLabSetsUpJupyterLabOnce(t *testing.T) {
	bareComputer(t, map[string]string{"python3": fakePython, "jupyter-notebook": "echo retired Notebook"})
	t.Setenv("PIP", "false")
	invoke(t, "lab").expect(t, 0, "pip could not install", "retired Notebook")

	// An installation that was cut short must not count as one.
	t.Setenv("PIP", "true")
	t.Setenv("AFTER", "false")
	invoke(t, "lab").expect(t, 0, "retired Notebook")

	t.Setenv("AFTER", "true")
	invoke(t, "install", "--jupyter").expect(t, 0, "Setting up JupyterLab", "jupyterlab-widgets")
	t.Setenv("PIP", "false")
	invoke(t, "lab").expect(t, 0, "own JupyterLab")
	invoke(t, "doctor").expect(t, 0, "postsel/jupyterlab/bin/jupyter-lab")
}

func TestLabNamesWhatPythonLacks(t *testing.T) {
	bareComputer(t, map[string]string{"python3": `[ "$1" = -c ] || { echo ensurepip is not available >&2; exit 1; }`})
	invoke(t, "lab").expect(t, 1, "python3-venv")
}

func TestLabReportsFailure(t *testing.T) {
	bareComputer(t, nil)
	invoke(t, "lab").expect(t, 1, "install Python 3", "apt-get install jupyter-notebook")
	invoke(t, "lab", "postsel-notebooks/quickstart.ipynb").expect(t, 1, "cannot write the notebooks")
	bareComputer(t, map[string]string{"jupyter-lab": "echo port taken >&2; exit 3"})
	invoke(t, "lab").expect(t, 1, "port taken", "jupyter-lab failed", "postsel doctor")
}

func TestDoctor(t *testing.T) {
	bareComputer(t, nil)
	invoke(t, "doctor").expect(t, 1, "postsel install --jupyter", "to be fixed: Jupyter, kernel\n")

	bareComputer(t, map[string]string{"jupyter-lab": "echo Traceback >&2; echo No module named tornado >&2; exit 1"})
	invoke(t, "doctor").expect(t, 1, "does not start: exit status 1: No module named tornado")

	bareComputer(t, map[string]string{"jupyter-lab": "echo 4.2.0"})
	invoke(t, "install").expect(t, 0)
	invoke(t, "doctor").expect(t, 0, "version 4.2.0", "registered in", "no display")
	for _, c := range []struct {
		spec, want string
		status     int
	}{
		{`{"argv": ["/moved/postsel"]}`, "which is gone", 1},
		{`{"argv": []}`, "damaged", 1},
		{`{"argv": ["/bin/sh"]}`, "another copy", 0},
	} {
		if err := os.WriteFile("jupyter/kernels/postsel/kernel.json", []byte(c.spec), 0o644); err != nil {
			t.Fatal(err)
		}
		invoke(t, "doctor").expect(t, c.status, c.want)
	}
	t.Setenv("POSTSEL_DATA", "nowhere")
	invoke(t, "doctor").expect(t, 1, "nowhere, which is not a folder")
}
