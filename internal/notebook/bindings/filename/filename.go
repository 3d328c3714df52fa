// Package filename names the generated files of a package. It stands apart
// because the generator has to run when the bindings no longer compile.
package filename

import "strings"

// Stem returns the name, without an ending, of the files for an import path.
func Stem(path string) string {
	if host, _, _ := strings.Cut(path, "/"); !strings.Contains(host, ".") {
		path = "std/" + path
	}
	path = strings.TrimPrefix(strings.TrimPrefix(path, "github.com/postsel-go/"), "gonum.org/v1/")
	return strings.NewReplacer("/", "_", ".", "_", "-", "_", "~", "_").Replace(path)
}
