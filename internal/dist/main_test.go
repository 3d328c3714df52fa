package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"io"
	"io/fs"
	"strings"
	"testing"
	"testing/fstest"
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
