//go:build unix

package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/postsel-go/postsel/internal/dev/testenv"
)

// usersModule has a rule of its own, so it imports postsel as postsel imports it.
var usersModule = fstest.MapFS{
	"go.mod": {Data: []byte("module example.com/mine\n\ngo 1.26\n")},
	"mine.go": {Data: []byte(`package mine

import (
	"context"

	"github.com/postsel-go/postsel/pkg/lmm"
)

// Last chooses the formula's last term.
func Last(_ context.Context, model *lmm.Model) ([]string, error) {
	terms := model.Terms()
	return terms[len(terms)-1:], nil
}
`)},
}

const usersCell = `import (
	"example.com/mine"
	"github.com/postsel-go/postsel/data"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/nb"
	"github.com/postsel-go/postsel/pkg/selection"
)
pupils, err := data.BDF()
nb.Check(err)
model, err := lmm.New(pupils, "lang_post ~ ses + homework + (1 | school)", lmm.Options{})
nb.Check(err)
selection.Func(mine.Last).Select(nb.Context(), model)`

// follow runs in dir the shell block of a page that holds the phrase.
func follow(t *testing.T, dir, page, phrase string) {
	t.Helper()
	recipes := blocks(t, page, "sh")
	i := slices.IndexFunc(recipes, func(recipe string) bool { return strings.Contains(recipe, phrase) })
	if i < 0 {
		t.Fatalf("%s has no commands with %q", page, phrase)
	}
	cmd := exec.CommandContext(t.Context(), "sh", "-ec", recipes[i])
	cmd.Dir = dir
	cmd.Env = append(os.Environ(), "GOPROXY=off", "GONOPROXY=none", "GOSUMDB=off", "GOWORK=off", "JUPYTER_DATA_DIR="+t.TempDir())
	out, err := cmd.CombinedOutput()
	if err != nil && strings.Contains(string(out), "module lookup disabled") {
		// go get reads the go.mod of modules that no build needs.
		testenv.Skip(t, "the module cache lacks something; run `go mod download`, as `make test` does: "+string(out))
	}
	if err != nil {
		t.Fatalf("the commands in %s failed: %v\n%s", page, err, out)
	}
}

func TestTheManualsWayToAddAPackage(t *testing.T) {
	t.Parallel()
	nbconvertPath(t)
	root, dir := testenv.Root(t), t.TempDir()
	clone, mine := filepath.Join(dir, "postsel"), filepath.Join(dir, "mine")
	for _, name := range []string{"cmd", "data", "internal", "notebooks", "pkg"} {
		must(t, os.CopyFS(filepath.Join(clone, name), os.DirFS(filepath.Join(root, name))))
	}
	for _, name := range []string{"go.mod", "go.sum"} {
		content, err := os.ReadFile(filepath.Join(root, name))
		must(t, err)
		must(t, os.WriteFile(filepath.Join(clone, name), content, 0o644))
	}
	must(t, os.CopyFS(mine, usersModule))

	follow(t, mine, "docs/install.md", "go mod edit")
	follow(t, clone, "docs/kernel.md", "extra.txt")

	path := writeCells(t, dir, []string{usersCell, "?mine.Last"})
	expectPhrases(t, executeWith(t, filepath.Join(clone, "bin", "postsel"), path, ""),
		[]string{"lang_post ~ homework + (1 | school)", "Last chooses the formula's last term."})
}
