package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func write(t *testing.T, dir string, files map[string]string) {
	t.Helper()
	for name, content := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

func TestAUsersPackages(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, map[string]string{
		"go.mod":     "module example.com/mine\n\ngo 1.26\n",
		"extra.txt":  "# a comment\nexample.com/mine/good # another\nexample.com/mine/bad\n",
		"bad/bad.go": "package bad\n\nvar X int = \"\"\n",
		"good/good.go": `package good

import "time"

const Third = -1.0 / 3

// Wait says how long.
func Wait() time.Duration { return 0 }

func Generic[T any](T) {}

func hidden() {}
`,
	})
	added, err := extra(dir)
	if err != nil {
		t.Fatal(err)
	}
	files, broken, err := generate(dir, added)
	if err != nil || !slices.Equal(broken, []string{"example.com/mine/bad"}) || files["example_com_mine_bad_gen.go"] != nil {
		t.Fatalf("got the broken packages %v and %v", broken, err)
	}
	code := string(files["example_com_mine_good_gen.go"])
	for text, want := range map[string]bool{"q.Wait": true, `"-1/3"`: true, `"time": "time"`: true, "Generic": false, "hidden": false} {
		if strings.Contains(code, text) != want {
			t.Errorf("whether the binding holds %s is not %v:\n%s", text, want, code)
		}
	}
	if text := string(files["help/example_com_mine_good.json"]); !strings.Contains(text, `func Wait() time.Duration\n\nWait says how long.`) {
		t.Errorf("the help is %s", text)
	}
}

func TestUpdate(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, map[string]string{"same_gen.go": "a", "old_gen.go": "a", "skipped_gen.go": "a", "help/gone.json": "a", "ours.go": "a"})
	wanted := map[string][]byte{"same_gen.go": []byte("a"), "old_gen.go": []byte("b"), "new_gen.go": []byte("b"), "skipped_gen.go": nil}
	all := []string{"new_gen.go", "old_gen.go", "help/gone.json"}
	for i, step := range []struct {
		write bool
		want  []string
	}{{false, all}, {true, all}, {false, nil}} {
		if stale, err := update(dir, wanted, step.write); err != nil || !slices.Equal(stale, step.want) {
			t.Errorf("step %d: got %v and %v, want %v", i, stale, err, step.want)
		}
	}
}
