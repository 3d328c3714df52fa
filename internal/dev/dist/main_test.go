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
	if err := copyLicences(filepath.Join(dir, "licenses"), root, "./cmd/postsel", nil); err != nil {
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

func TestPythonVersion(t *testing.T) {
	for module, want := range map[string]string{
		"v1.2.3":                             "1.2.3",
		"v1.2.3+dirty":                       "1.2.3+dirty",
		"v2.0.0-rc.1":                        "2.0.0rc1",
		"(devel)":                            "0.0.0.dev0",
		"v0.0.0-20260102030405-0123456789ab": "0.0.0.dev20260102030405+g0123456789ab",
		"v1.2.4-0.20260102030405-0123456789ab+dirty": "1.2.4.dev20260102030405+g0123456789ab.dirty",
	} {
		if got := pythonVersion(module); got != want {
			t.Errorf("%s: got %s, want %s", module, got, want)
		}
	}
}

// pip installs the wheel of this computer in a test of package e2e.
func TestTheWheelForWindows(t *testing.T) {
	name, archive, err := wheel(fstest.MapFS{"postsel.exe": {Data: []byte("abc")}, "LICENSE": {}}, "windows/arm64", "1.2.3")
	if err != nil || name != "postsel-1.2.3-py3-none-win_arm64.whl" {
		t.Fatal(name, err)
	}
	r, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	if err != nil {
		t.Fatal(err)
	}
	for name, phrase := range map[string]string{
		"postsel-1.2.3.data/data/share/jupyter/kernels/postsel/kernel.json": `"{resource_dir}/../../../../Scripts/postsel.exe"`,
		"postsel-1.2.3.dist-info/WHEEL":                                     "Tag: py3-none-win_arm64\n",
		// The checksum of "abc" is the first example of FIPS 180-2.
		"postsel-1.2.3.dist-info/RECORD": "postsel-1.2.3.data/scripts/postsel.exe,sha256=ungWv48Bz-pBQUDeXa4iI7ADYaOWF3qctBD_YfIAFa0,3\n",
	} {
		if content, err := fs.ReadFile(r, name); !strings.Contains(string(content), phrase) {
			t.Errorf("%s does not hold %q: %v\n%s", name, phrase, err, content)
		}
	}
}

func TestTheSiteTakesATeachersFiles(t *testing.T) {
	extra, dir := t.TempDir(), t.TempDir()
	if err := os.CopyFS(extra, fstest.MapFS{
		"teaching.ipynb": {Data: []byte(`{"cells": [{"cell_type": "code", "metadata": {}, "source": "mine"}]}`)},
		"data/marks.csv": {Data: []byte("a,b")},
		".git/config":    {},
	}); err != nil {
		t.Fatal(err)
	}
	if err := copyContents(dir, extra); err != nil {
		t.Fatal(err)
	}
	for name, phrase := range map[string]string{"teaching.ipynb": `{"trusted":true},"source":"mine"`, "quickstart.ipynb": "postsel", "data/marks.csv": "a,b"} {
		if content, err := os.ReadFile(filepath.Join(dir, name)); !strings.Contains(string(content), phrase) {
			t.Errorf("%s does not hold %q: %v", name, phrase, err)
		}
	}
	if _, err := os.Stat(filepath.Join(dir, ".git")); err == nil {
		t.Error("a hidden folder would be published")
	}
	if err := site(extra, ""); err == nil || !strings.Contains(err.Error(), "something other than a site") {
		t.Errorf("a folder in use gave %v", err)
	}
}
