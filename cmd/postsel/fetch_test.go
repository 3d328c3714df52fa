package main

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/postsel-go/postsel/internal/table/fetch"
)

func emptyMachine(t *testing.T) {
	t.Helper()
	for _, name := range []string{"HOME", "XDG_CACHE_HOME", "LocalAppData", "POSTSEL_DATA"} {
		t.Setenv(name, t.TempDir())
	}
	t.Setenv("POSTSEL_OFFLINE", "1")
}

// The list is only looked at, since its addresses are the public ones.
func TestFetchKnowsEveryCaseStudy(t *testing.T) {
	for _, want := range []string{"framingham/", "galicia_districts", "galicia_comarcas", "inflation/", "cloud_seeding/"} {
		if !slices.ContainsFunc(fetch.All(), func(f fetch.File) bool { return strings.Contains(f.Path, want) }) {
			t.Errorf("no file of %s is declared", want)
		}
	}
}

func TestFetchedFolderServesAnotherMachine(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/gone" {
			w.WriteHeader(http.StatusNotFound)
		}
		fmt.Fprint(w, "x\n1\n")
	}))
	defer server.Close()
	var files []fetch.File
	for _, name := range []string{"gone", "here"} {
		files = append(files, fetch.Original{
			Path: "study/" + name, URL: server.URL + "/" + name, SHA256: fmt.Sprintf("%x", sha256.Sum256([]byte("x\n1\n"))),
		}.File())
	}
	emptyMachine(t)
	var out strings.Builder
	cmd, folder := &cobra.Command{}, t.TempDir()
	cmd.SetOut(&out)
	cmd.SetContext(t.Context())
	if err := fetchAll(cmd, files, folder); err == nil || !strings.Contains(err.Error(), "POSTSEL_OFFLINE") || strings.Count(out.String(), "failed") != 2 {
		t.Errorf("offline: got %v and\n%s", err, &out)
	}
	t.Setenv("POSTSEL_OFFLINE", "")
	if err := fetchAll(cmd, files, folder); err == nil || !strings.Contains(err.Error(), "404") || !strings.Contains(out.String(), "downloaded    study/here") {
		t.Errorf("got %v and\n%s", err, &out)
	}
	emptyMachine(t)
	t.Setenv("POSTSEL_DATA", folder)
	if content, err := files[1].Load(t.Context()); err != nil || content.Altered {
		t.Errorf("got %+v, %v", content, err)
	}
}
