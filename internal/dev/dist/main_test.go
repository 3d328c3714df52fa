package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/postsel-go/postsel/internal/dev/testenv"
)

var staged = fstest.MapFS{"postsel": {Data: []byte("binary"), Mode: 0o755}}

func TestTarKeepsTheBinaryExecutable(t *testing.T) {
	extension, archive, err := pack(staged, "darwin")
	if err != nil || extension != ".tar.gz" {
		t.Fatal(extension, err)
	}
	plain, err := gzip.NewReader(bytes.NewReader(archive))
	if err != nil {
		t.Fatal(err)
	}
	r := tar.NewReader(plain)
	header, err := r.Next()
	if err != nil {
		t.Fatal(err)
	}
	content, err := io.ReadAll(r)
	if err != nil || header.Name != "postsel" || header.Mode != 0o755 || string(content) != "binary" {
		t.Errorf("%s, mode %o: %q, %v", header.Name, header.Mode, content, err)
	}
}

func TestWindowsGetsAZip(t *testing.T) {
	extension, archive, err := pack(staged, "windows")
	if err != nil || extension != ".zip" {
		t.Fatal(extension, err)
	}
	r, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	if err != nil {
		t.Fatal(err)
	}
	if content, err := fs.ReadFile(r, "postsel"); string(content) != "binary" {
		t.Errorf("%q, %v", content, err)
	}
}

func TestUnknownTarget(t *testing.T) {
	err := release(t.TempDir(), []string{"linux/amd64", "macos"})
	if err == nil || !strings.Contains(err.Error(), "darwin/arm64") {
		t.Errorf("got %v, want the list of targets", err)
	}
}

func TestAnArchiveHoldsTheReadmesDataAndEveryLicence(t *testing.T) {
	dir, root := t.TempDir(), testenv.Root(t)
	if err := copyManual(dir, root); err != nil {
		t.Fatal(err)
	}
	if err := copyLicences(filepath.Join(dir, "licenses"), root, nil); err != nil {
		t.Fatal(err)
	}
	for name, phrase := range map[string]string{
		"docs/install.md":                                      "postsel lab",
		"data/bdf.csv":                                         "lang_post",
		"data/COPYING":                                         "GNU GENERAL PUBLIC LICENSE",
		"licenses/gonum.org/v1/gonum/LICENSE":                  "Gonum Authors",
		"licenses/github.com/spf13/cobra/LICENSE.txt":          "Apache License",
		"licenses/github.com/golang/freetype/licenses/ftl.txt": "FreeType",
	} {
		if content, err := os.ReadFile(filepath.Join(dir, name)); !strings.Contains(string(content), phrase) {
			t.Errorf("%s does not hold %q: %v", name, phrase, err)
		}
	}
	if _, err := os.Stat(filepath.Join(dir, "licenses/pgregory.net")); err == nil {
		t.Error("the archive has the licence of a module that only tests use")
	}
}
