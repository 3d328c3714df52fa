package testenv

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"
)

// A script may name a file in full, or give its stem to a function that adds the ending.
func TestEveryReferenceFileHasAScript(t *testing.T) {
	folder, scripts := os.DirFS(Reference(t, ".")), ""
	var files []string
	err := fs.WalkDir(folder, ".", func(name string, entry fs.DirEntry, err error) error {
		switch extension := path.Ext(name); {
		case err != nil || entry.IsDir() || extension == ".md":
		case extension == ".R" || extension == ".py":
			var text []byte
			text, err = fs.ReadFile(folder, name)
			scripts += string(text)
		default:
			files = append(files, name)
		}
		return err
	})
	if err != nil || len(files) == 0 {
		t.Fatalf("found %d files: %v", len(files), err)
	}
	for _, name := range files {
		base := path.Base(name)
		stem, _, _ := strings.Cut(base, ".")
		if !regexp.MustCompile(`(?i)\b` + regexp.QuoteMeta(base) + `|"` + regexp.QuoteMeta(stem) + `"`).MatchString(scripts) {
			t.Errorf("no script in testdata/reference writes %s", name)
		}
	}
}
