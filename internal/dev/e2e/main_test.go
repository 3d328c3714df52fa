//go:build unix

package e2e

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/notebook/lab"
)

// built is the binary that all tests share.
var built struct {
	once sync.Once
	dir  string
	err  error
}

func TestMain(m *testing.M) {
	var err error
	if built.dir, err = os.MkdirTemp("", "postsel-e2e"); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	defer func() { _ = os.RemoveAll(built.dir) }()
	// As under `make test`, the Jupyter that setup.sh installed comes first.
	if scripts, err := filepath.Abs("../../../.venv/bin"); err == nil {
		_ = os.Setenv("PATH", scripts+string(os.PathListSeparator)+os.Getenv("PATH"))
	}
	m.Run()
}

// binary builds postsel once and returns its path.
func binary(t testing.TB) string {
	t.Helper()
	root, path := testenv.Root(t), filepath.Join(built.dir, "postsel")
	built.once.Do(func() {
		// `go test` reuses a result until a file that the test looked at changes,
		// and it does not see what `go build` reads. Walking the source tells it.
		for _, dir := range []string{"cmd", "data", "internal", "notebooks", "pkg", "go.mod"} {
			_ = filepath.Walk(filepath.Join(root, dir), func(string, fs.FileInfo, error) error { return nil })
		}
		cmd := exec.Command("go", "build", "-buildvcs=false", "-o", path, "./cmd/postsel")
		cmd.Dir = root
		if text, err := cmd.CombinedOutput(); err != nil {
			built.err = fmt.Errorf("go build: %w\n%s", err, text)
		}
	})
	must(t, built.err)
	return path
}

// nbconvertPath returns the program behind `jupyter nbconvert`, or skips.
func nbconvertPath(t testing.TB) string {
	t.Helper()
	path := lab.Tool("nbconvert")
	if path == "" {
		testenv.Skip(t, "jupyter nbconvert is not installed; `make test` installs it")
	}
	return path
}

// newUser returns the environment of someone who is offline, has no display,
// and has never run Jupyter or postsel. Their POSTSEL_DATA is data.
func newUser(t testing.TB, data string) []string {
	t.Helper()
	home := t.TempDir()
	env := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "JUPYTER_") })
	env = append(env,
		"HOME="+home,
		"XDG_CACHE_HOME="+filepath.Join(home, "cache"),
		"JUPYTER_CONFIG_DIR="+filepath.Join(home, "config"),
		"JUPYTER_DATA_DIR="+filepath.Join(home, "jupyter"),
		"JUPYTER_RUNTIME_DIR="+filepath.Join(home, "runtime"),
		"JUPYTER_PATH="+filepath.Join(home, "jupyter"),
		"DISPLAY=", "WAYLAND_DISPLAY=", "BROWSER=", "SSH_CONNECTION=test",
		"POSTSEL_OFFLINE=1", "POSTSEL_JUPYTER=", "POSTSEL_DATA="+data,
	)
	if base := pythonUserBase(); base != "" {
		env = append(env, "PYTHONUSERBASE="+base)
	}
	return env
}

// pythonUserBase is where `pip install --user` may have put Jupyter, which a
// new HOME would hide.
var pythonUserBase = sync.OnceValue(func() string {
	base, _ := exec.Command("python3", "-c", "import site; print(site.getuserbase(), end='')").Output()
	return string(base)
})

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
