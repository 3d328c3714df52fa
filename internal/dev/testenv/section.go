package testenv

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Section checks that a page of the manual holds the text between its two
// comments "begin NAME" and "end NAME". Under `make generate` it writes it there.
func Section(tb testing.TB, page, name, text string) {
	tb.Helper()
	path := filepath.Join(Root(tb), "docs", page)
	content, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	begin, end := "<!-- begin "+name+" -->\n", "<!-- end "+name+" -->"
	before, rest, opened := strings.Cut(string(content), begin)
	held, after, closed := strings.Cut(rest, end)
	switch {
	case !opened || !closed:
		tb.Fatalf("docs/%s has no section %q", page, name)
	case held == text:
	case os.Getenv("POSTSEL_WRITE_DOCS") == "":
		tb.Errorf("the section %q of docs/%s is out of date; run `make generate`", name, page)
	default:
		if err := os.WriteFile(path, []byte(before+begin+text+end+after), 0o666); err != nil {
			tb.Fatal(err)
		}
	}
}
