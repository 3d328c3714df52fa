package lab

import (
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

type variables map[string]string

func (v variables) get(name string) string { return v[name] }

// The folders are those of jupyter_core.paths.jupyter_data_dir.
func TestUserDataDir(t *testing.T) {
	for _, c := range []struct {
		goos string
		env  variables
		want string
	}{
		{"linux", variables{"HOME": "/h"}, "/h/.local/share/jupyter"},
		{"linux", variables{"HOME": "/h", "XDG_DATA_HOME": "/x"}, "/x/jupyter"},
		{"darwin", variables{"HOME": "/h", "XDG_DATA_HOME": "/x"}, "/h/Library/Jupyter"},
		{"windows", variables{"HOME": "/h", "APPDATA": "/a"}, "/a/jupyter"},
		{"windows", variables{"APPDATA": "/a", "JUPYTER_DATA_DIR": "/j"}, "/j"},
		{"linux", nil, ""},
	} {
		got, err := userDataDir(c.goos, c.env.get)
		if filepath.ToSlash(got) != c.want || (err != nil) != (c.want == "") {
			t.Errorf("%s with %v: %q, %v; want %q", c.goos, c.env, got, err, c.want)
		}
	}
}

func TestHasDisplay(t *testing.T) {
	for _, c := range []struct {
		goos string
		env  variables
		want bool
	}{
		{"linux", nil, false},
		{"linux", variables{"DISPLAY": ":0"}, true},
		{"linux", variables{"WAYLAND_DISPLAY": "wayland-0"}, true},
		{"linux", variables{"BROWSER": "wslview"}, true},
		{"windows", nil, true},
		{"darwin", variables{"SSH_CONNECTION": "remote"}, false},
	} {
		if got := hasDisplay(c.goos, c.env.get); got != c.want {
			t.Errorf("%s with %v: %v", c.goos, c.env, got)
		}
	}
}

func TestArguments(t *testing.T) {
	if got := arguments("d", nil, false, true); !slices.Equal(got, []string{"d"}) {
		t.Errorf("on a desktop: %q", got)
	}
	got := arguments("d", []string{"--no-browser"}, true, false)
	if want := []string{"d", "--allow-root", "--no-browser"}; !slices.Equal(got, want) {
		t.Errorf("as root with no display: %q, want %q", got, want)
	}
}

func TestToolLooksBesideJupyter(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs symbolic links")
	}
	env, bin := t.TempDir(), t.TempDir()
	for _, name := range []string{"jupyter", "jupyter-lab"} {
		must(t, os.WriteFile(filepath.Join(env, name), nil, 0o755))
	}
	must(t, os.Symlink(filepath.Join(env, "jupyter"), filepath.Join(bin, "jupyter")))
	t.Setenv("PATH", bin)
	if got := Tool("lab"); !sameFile(got, filepath.Join(env, "jupyter-lab")) {
		t.Errorf("found %q", got)
	}
	if got := Tool("notebook"); got != "" {
		t.Errorf("found %q", got)
	}
}

func TestWriteNotebooksKeepsTheUsersWork(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	names := []string{"changed.ipynb", "deleted.ipynb", "untouched.ipynb"}
	// write ships a version, and expects the notebooks to hold want afterwards.
	write := func(version string, want ...string) string {
		t.Helper()
		shipped := fstest.MapFS{}
		for _, name := range names {
			shipped[name] = &fstest.MapFile{Data: []byte(version)}
		}
		var notes strings.Builder
		must(t, WriteNotebooks(dir, shipped, &notes))
		for i, name := range names {
			if got, err := os.ReadFile(filepath.Join(dir, name)); string(got) != want[i] {
				t.Fatalf("after %s, %s holds %q (%v), want %q", version, name, got, err, want[i])
			}
		}
		return notes.String()
	}

	write("v1", "v1", "v1", "v1")
	must(t, os.WriteFile(filepath.Join(dir, "changed.ipynb"), []byte("mine"), 0o644))
	if notes := write("v1", "mine", "v1", "v1"); notes != "" {
		t.Errorf("nothing is new, yet: %s", notes)
	}

	must(t, os.Remove(filepath.Join(dir, "deleted.ipynb")))
	notes := write("v2", "mine", "v2", "v2")
	for i, verb := range []string{"Kept your ", "Wrote ", "Updated "} {
		if !strings.Contains(notes, verb+filepath.Join(dir, names[i])) {
			t.Errorf("no %q in: %s", verb+names[i], notes)
		}
	}

	must(t, os.WriteFile(filepath.Join(dir, manifestName), []byte("{damaged"), 0o644))
	write("v3", "mine", "v2", "v2")
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestDoctorReadsOfflineAsTheLoadersDo(t *testing.T) {
	t.Setenv("POSTSEL_DATA", "")
	for value, want := range map[string]Status{"": OK, "0": OK, "false": OK, "1": Note} {
		t.Setenv("POSTSEL_OFFLINE", value)
		if got := checkData(); got.Status != want {
			t.Errorf("POSTSEL_OFFLINE=%s: got %+v, want the status %s", value, got, want)
		}
	}
}
