package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"debug/buildinfo"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var allTargets = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64"}

func main() {
	out := flag.String("out", "dist", "the `folder` for archives and wheels")
	siteDir := flag.String("site", "", "write the web site to this `folder`, and nothing else")
	files := flag.String("files", "", "a `folder` of notebooks and data to add to the site")
	flag.Parse()
	var err error
	switch {
	case *siteDir != "":
		if err = site(*siteDir, *files); err == nil {
			fmt.Printf("Wrote %s. To try it: python3 -m http.server --bind 127.0.0.1 --directory %[1]s\n", *siteDir)
		}
	case flag.NArg() == 0:
		err = release(*out, allTargets)
	default:
		err = release(*out, flag.Args())
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "dist:", err)
		os.Exit(1)
	}
}

// release writes an archive and a wheel for each target, and their checksums.
func release(out string, targets []string) error {
	for _, target := range targets {
		if !slices.Contains(allTargets, target) {
			return fmt.Errorf("unknown target %q; choose from %s", target, strings.Join(allTargets, ", "))
		}
	}
	if err := os.MkdirAll(out, 0o755); err != nil {
		return err
	}
	var sums bytes.Buffer
	for _, target := range targets {
		files, err := build(target)
		if err != nil {
			return fmt.Errorf("%s: %w", target, err)
		}
		for _, name := range slices.Sorted(maps.Keys(files)) {
			path := filepath.Join(out, name)
			if err := os.WriteFile(path, files[name], 0o644); err != nil {
				return err
			}
			fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(files[name]), name)
			fmt.Println("Wrote", path)
		}
	}
	return os.WriteFile(filepath.Join(out, "SHA256SUMS"), sums.Bytes(), 0o644)
}

// build returns the wheel and the archive of one target, by their names. The
// archive is a folder with the binary, the manual, the data sets and the licences.
func build(target string) (files map[string][]byte, err error) {
	stage, err := os.MkdirTemp("", "postsel-dist")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(stage)) }()

	goos, goarch, _ := strings.Cut(target, "/")
	name := "postsel-" + goos + "-" + goarch
	dir := filepath.Join(stage, name)
	env := append(os.Environ(), "CGO_ENABLED=0", "GOOS="+goos, "GOARCH="+goarch)
	if err := errors.Join(copyManual(dir, "."), copyLicences(filepath.Join(dir, "licenses"), ".", "./cmd/postsel", env)); err != nil {
		return nil, err
	}
	// Given a folder, go build names the binary, with .exe for Windows. -buildvcs
	// overrides GOFLAGS, because shards tell releases apart by the version.
	cmd := exec.Command("go", "build", "-buildvcs=auto", "-trimpath", "-ldflags=-s -w", "-o", dir, "./cmd/postsel")
	cmd.Env, cmd.Stderr = env, os.Stderr
	if err := cmd.Run(); err != nil {
		return nil, err
	}
	program := "postsel"
	if goos == "windows" {
		program += ".exe"
	}
	info, err := buildinfo.ReadFile(filepath.Join(dir, program))
	if err != nil {
		return nil, err
	}
	wheelName, wheelFile, wheelErr := wheel(os.DirFS(dir), target, pythonVersion(info.Main.Version))
	extension, archive, err := pack(os.DirFS(stage), goos)
	return map[string][]byte{name + extension: archive, wheelName: wheelFile}, errors.Join(err, wheelErr)
}

// copyManual copies from the source in root what a user reads, and the data
// that its commands name. They are in the binary too, so their licence must go along.
func copyManual(dir, root string) error {
	if err := os.CopyFS(filepath.Join(dir, "docs"), os.DirFS(filepath.Join(root, "docs"))); err != nil {
		return err
	}
	tables, err := fs.Glob(os.DirFS(root), "data/*.csv")
	if err != nil {
		return err
	}
	for _, name := range append([]string{"LICENSE", "README.md", "data/README.md", "data/COPYING", "data/export.R"}, tables...) {
		if err := copyFile(filepath.Join(dir, name), filepath.Join(root, name)); err != nil {
			return err
		}
	}
	return nil
}

var licenceName = regexp.MustCompile(`(?i)^(licen[cs]e|copying|notice)`)

// copyLicences gives dir a folder for Go and for each module in the program,
// with the notices that they ask a redistributor to keep.
func copyLicences(dir, root, program string, env []string) error {
	cmd := exec.Command("go", "list", "-deps", "-f",
		`{{if eq .ImportPath "runtime"}}go {{.Root}}{{else if and .Module (not .Module.Main)}}{{.Module.Path}} {{.Module.Dir}}{{end}}`, program)
	cmd.Dir, cmd.Env, cmd.Stderr = root, env, os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return err
	}
	for _, line := range slices.Compact(slices.Sorted(strings.Lines(string(out)))) {
		module, source, ok := strings.Cut(strings.TrimSpace(line), " ")
		if !ok {
			continue
		}
		entries, err := os.ReadDir(source)
		if err != nil {
			return err
		}
		entries = slices.DeleteFunc(entries, func(e fs.DirEntry) bool { return !licenceName.MatchString(e.Name()) })
		if len(entries) == 0 {
			// Some systems' packages of Go keep its licence elsewhere, so this is no error.
			fmt.Fprintf(os.Stderr, "dist: warning: %s has no licence file; add that of %s to the archive before you publish it\n", source, module)
		}
		for _, entry := range entries {
			to, from := filepath.Join(dir, module, entry.Name()), filepath.Join(source, entry.Name())
			if entry.IsDir() {
				err = os.CopyFS(to, os.DirFS(from))
			} else {
				err = copyFile(to, from)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func copyFile(to, from string) error {
	content, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(to), 0o755); err != nil {
		return err
	}
	return os.WriteFile(to, content, 0o644)
}

// pack archives files in the format that users of goos expect.
func pack(files fs.FS, goos string) (extension string, archive []byte, err error) {
	var buffer bytes.Buffer
	if goos == "windows" {
		w := zip.NewWriter(&buffer)
		err = errors.Join(w.AddFS(files), w.Close())
		return ".zip", buffer.Bytes(), err
	}
	compressor := gzip.NewWriter(&buffer)
	w := tar.NewWriter(compressor)
	err = errors.Join(w.AddFS(files), w.Close(), compressor.Close())
	return ".tar.gz", buffer.Bytes(), err
}
