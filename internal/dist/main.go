package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

var allTargets = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64"}

func main() {
	targets := os.Args[1:]
	if len(targets) == 0 {
		targets = allTargets
	}
	if err := release("dist", targets); err != nil {
		fmt.Fprintln(os.Stderr, "dist:", err)
		os.Exit(1)
	}
}

// release writes an archive for each target, and their checksums.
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
		name, archive, err := build(target)
		if err != nil {
			return fmt.Errorf("%s: %w", target, err)
		}
		path := filepath.Join(out, name)
		if err := os.WriteFile(path, archive, 0o644); err != nil {
			return err
		}
		fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(archive), name)
		fmt.Println("Wrote", path)
	}
	return os.WriteFile(filepath.Join(out, "SHA256SUMS"), sums.Bytes(), 0o644)
}

// build returns the archive of one target: a folder with the binary, the
// licence and the manual.
func build(target string) (name string, archive []byte, err error) {
	stage, err := os.MkdirTemp("", "postsel-dist")
	if err != nil {
		return "", nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(stage)) }()

	goos, goarch, _ := strings.Cut(target, "/")
	name = "postsel-" + goos + "-" + goarch
	dir := filepath.Join(stage, name)
	if err := copyManual(dir); err != nil {
		return "", nil, err
	}
	// Given a folder, go build names the binary, with .exe for Windows.
	cmd := exec.Command("go", "build", "-trimpath", "-ldflags=-s -w", "-o", dir, "./cmd/postsel")
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+goos, "GOARCH="+goarch)
	cmd.Stderr = os.Stderr
	if err := cmd.Run(); err != nil {
		return "", nil, err
	}
	extension, archive, err := pack(os.DirFS(stage), goos)
	return name + extension, archive, err
}

func copyManual(dir string) error {
	if err := os.CopyFS(filepath.Join(dir, "docs"), os.DirFS("docs")); err != nil {
		return err
	}
	for _, name := range []string{"LICENSE", "README.md"} {
		content, err := os.ReadFile(name)
		if err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o644); err != nil {
			return err
		}
	}
	return nil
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
