package testenv

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Root returns the folder that holds go.mod.
func Root(tb testing.TB) string {
	tb.Helper()
	dir, err := os.Getwd()
	if err != nil {
		tb.Fatal(err)
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	tb.Fatal("no go.mod above the working directory")
	return ""
}

// Skip skips a test that lacks something it needs. In CI it fails instead.
func Skip(tb testing.TB, reason string) {
	tb.Helper()
	if os.Getenv("CI") != "" {
		tb.Fatal("must not skip in CI: " + reason)
	}
	tb.Skip(reason)
}

// Data returns the path of a real data file under $POSTSEL_DATA, or skips. It
// does so in CI too, since tests download nothing.
func Data(tb testing.TB, name string) string {
	tb.Helper()
	dir := os.Getenv("POSTSEL_DATA")
	path := filepath.Join(dir, filepath.FromSlash(name))
	if _, err := os.Stat(path); dir == "" || err != nil {
		tb.Skip(name + " is not under $POSTSEL_DATA")
	}
	return path
}

// Reference returns the path of a file as the reference values name it.
func Reference(tb testing.TB, name string) string {
	tb.Helper()
	if rest, ok := strings.CutPrefix(name, "../data/"); ok {
		return Data(tb, rest)
	}
	return filepath.Join(Root(tb), "testdata", "reference", filepath.FromSlash(name))
}

// ReferenceJSON decodes a file of reference values.
func ReferenceJSON[T any](tb testing.TB, name string) T {
	tb.Helper()
	text, err := os.ReadFile(Reference(tb, name))
	if err != nil {
		tb.Fatal(err)
	}
	var values T
	if err := json.Unmarshal(text, &values); err != nil {
		tb.Fatal(err)
	}
	return values
}
