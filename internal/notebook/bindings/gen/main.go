// Gen writes the interpreter's bindings and help texts, one file of each for a
// package. With -check it writes nothing, and fails if any is out of date.
package main

// The directive is here because go generate fails if a file of the package
// that it is reading disappears, as the binding of a removed package does.
//go:generate go run .

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/postsel-go/postsel/internal/notebook/bindings/filename"
)

const module = "github.com/postsel-go/postsel"

// bound are the packages that get bindings and help.
var bound = slices.Concat(
	under(module+"/", "pkg/... data/... internal/notebook/display"),
	under("gonum.org/v1/gonum/", "floats mat stat stat/combin stat/distmv stat/distuv"),
	under("gonum.org/v1/", "plot plot/font plot/palette plot/palette/brewer plot/palette/moreland plot/plotter "+
		"plot/plotutil plot/text plot/vg plot/vg/draw plot/vg/vgimg plot/vg/vgpdf plot/vg/vgsvg"),
	under("", "log log/slog"),
)

// helped are the packages that ixgo binds, and that get help only.
var helped = under("", "bufio bytes cmp context encoding/csv encoding/json errors fmt image/color io maps math "+
	"math/rand math/rand/v2 os path/filepath regexp slices sort strconv strings sync time")

func under(prefix, names string) []string {
	paths := strings.Fields(names)
	for i := range paths {
		paths[i] = prefix + paths[i]
	}
	return paths
}

func main() {
	check := flag.Bool("check", false, "write nothing; fail if a file is out of date")
	flag.Parse()
	if err := run(*check); err != nil {
		fmt.Fprintln(os.Stderr, "bindings:", err)
		os.Exit(1)
	}
}

func run(check bool) error {
	root, err := exec.Command("go", "list", "-m", "-f", "{{.Dir}}", module).Output()
	if err != nil {
		return fmt.Errorf("run this inside the module %s: %w", module, err)
	}
	dir := filepath.Join(strings.TrimSpace(string(root)), "internal", "notebook", "bindings")
	added, err := extra(dir)
	if err != nil {
		return err
	}
	files, broken, err := generate(dir, slices.Concat(bound, helped, added))
	if err != nil {
		return err
	}
	stale, err := update(dir, files, !check)
	switch {
	case err != nil || !check:
		return err
	case len(broken) > 0:
		return fmt.Errorf("cannot be checked, because these packages do not compile: %s", strings.Join(broken, ", "))
	case len(stale) > 0:
		return fmt.Errorf("out of date: %s\nrun `go generate ./...` and commit internal/notebook/bindings", strings.Join(stale, ", "))
	}
	return nil
}

// generate returns the content of each file by its name under dir. A nil
// content means that the file stays as it is.
func generate(dir string, patterns []string) (files map[string][]byte, broken []string, err error) {
	config := &packages.Config{Dir: dir, Mode: packages.NeedName | packages.NeedFiles | packages.NeedTypes | packages.NeedModule}
	pkgs, err := packages.Load(config, patterns...)
	if err != nil {
		return nil, nil, err
	}
	files = map[string][]byte{}
	for _, pkg := range pkgs {
		if pkg.Name == "main" || len(pkg.GoFiles) == 0 && strings.HasPrefix(pkg.ID, module) ||
			strings.Contains(strings.TrimPrefix(pkg.PkgPath, module+"/internal"), "/internal") {
			continue
		}
		stem := filename.Stem(pkg.PkgPath)
		writers := map[string]func(*packages.Package) ([]byte, error){"help/" + stem + ".json": help}
		if !slices.Contains(helped, pkg.PkgPath) {
			writers[stem+"_gen.go"] = binding
		}
		compiles := len(pkg.Errors) == 0 && !pkg.IllTyped
		if !compiles {
			fmt.Fprintf(os.Stderr, "bindings: warning: skipped %s, which does not compile%s\n", pkg.PkgPath, firstError(pkg))
			broken = append(broken, pkg.PkgPath)
		}
		for name, write := range writers {
			files[name] = nil
			// The standard library's files are written once, so that the
			// result does not depend on the release of Go. Delete one to renew it.
			if _, err := os.Stat(filepath.Join(dir, name)); !compiles || err == nil && pkg.Module == nil {
				continue
			}
			if files[name], err = write(pkg); err != nil {
				return nil, nil, fmt.Errorf("%s: %w", pkg.PkgPath, err)
			}
		}
	}
	return files, broken, nil
}

// extra returns the packages that a user has added.
func extra(dir string) ([]string, error) {
	text, err := os.ReadFile(filepath.Join(dir, "extra.txt"))
	var paths []string
	for line := range strings.Lines(string(text)) {
		line, _, _ = strings.Cut(line, "#")
		paths = append(paths, strings.Fields(line)...)
	}
	return paths, err
}

func firstError(pkg *packages.Package) string {
	if len(pkg.Errors) == 0 {
		return ""
	}
	return ": " + pkg.Errors[0].Msg
}

// update returns the files under dir that differ from those wanted or are left
// over, and puts them right if write is set.
func update(dir string, wanted map[string][]byte, write bool) (stale []string, err error) {
	for _, name := range slices.Sorted(maps.Keys(wanted)) {
		path := filepath.Join(dir, name)
		if old, _ := os.ReadFile(path); wanted[name] == nil || bytes.Equal(old, wanted[name]) {
			continue
		}
		stale = append(stale, name)
		if write {
			err = errors.Join(err, os.WriteFile(path, wanted[name], 0o644))
		}
	}
	for _, pattern := range []string{"*_gen.go", "help/*.json"} {
		paths, _ := filepath.Glob(filepath.Join(dir, pattern))
		for _, path := range paths {
			name := filepath.ToSlash(path[len(dir)+1:])
			if _, ok := wanted[name]; ok {
				continue
			}
			stale = append(stale, name)
			if write {
				err = errors.Join(err, os.Remove(path))
			}
		}
	}
	return stale, err
}
