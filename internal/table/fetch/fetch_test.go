package fetch

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

// site is a server on loopback whose files hold their own names, and an empty
// machine that downloads from it.
type site struct {
	*httptest.Server
	requests   atomic.Int32
	own, cache string
}

func newSite(t *testing.T) *site {
	s := &site{}
	s.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.requests.Add(1)
		switch r.URL.Path {
		case "/gone":
			http.NotFound(w, r)
		case "/changed":
			fmt.Fprint(w, "something else")
		case "/hangs-up":
			panic(http.ErrAbortHandler)
		case "/stalls":
			_ = http.NewResponseController(w).Flush()
			<-r.Context().Done()
		case "/silent":
			<-r.Context().Done()
		default:
			fmt.Fprint(w, r.URL.Path[1:])
		}
	}))
	t.Cleanup(s.Close)
	for _, name := range []string{"HOME", "XDG_CACHE_HOME", "LocalAppData", "POSTSEL_DATA"} {
		t.Setenv(name, t.TempDir())
	}
	t.Setenv("POSTSEL_OFFLINE", "")
	s.own, s.cache = folders()
	return s
}

func (s *site) original(name string) Original {
	return Original{Path: "study/" + name, URL: s.URL + "/" + name, SHA256: fmt.Sprintf("%x", sha256.Sum256([]byte(name)))}
}

func (s *site) file(name string) File {
	return File{Path: "study/" + name, Originals: []Original{s.original(name)}}
}

func (s *site) expect(t *testing.T, f File, want Content, requests int32) {
	t.Helper()
	got, err := f.Load(t.Context())
	if err != nil || !bytes.Equal(got.Bytes, want.Bytes) || got.Altered != want.Altered || s.requests.Load() != requests {
		t.Fatalf("got %q, altered %v, %v after %d requests; want %q after %d",
			got.Bytes, got.Altered, err, s.requests.Load(), want.Bytes, requests)
	}
}

func TestSearchOrder(t *testing.T) {
	s := newSite(t)
	f, original := s.file("a"), Content{Bytes: []byte("a")}
	s.expect(t, f, original, 1)
	s.expect(t, f, original, 1) // from the cache
	store(s.cache, f.Path, []byte("damaged"))
	s.expect(t, f, original, 2)
	t.Setenv("POSTSEL_OFFLINE", "1")
	s.expect(t, f, original, 2)
	store(s.own, f.Path, []byte("mine"))
	s.expect(t, f, Content{Bytes: []byte("mine"), Altered: true}, 2)
}

func TestPreparesFromSeveralOriginals(t *testing.T) {
	s := newSite(t)
	f := File{Path: "study/panel", Originals: []Original{s.original("a"), s.original("b")},
		Prepare: func(_ context.Context, originals [][]byte) ([]byte, error) {
			return bytes.Join(originals, []byte("+")), nil
		}}
	store(s.own, "study/b", []byte("b"))
	s.expect(t, f, Content{Bytes: []byte("a+b")}, 1)
	store(s.own, f.Path, []byte("ready"))
	s.expect(t, f, Content{Bytes: []byte("ready")}, 1)
}

func TestWorksWithoutAWritableCache(t *testing.T) {
	s := newSite(t)
	store(filepath.Dir(s.cache), "postsel", nil) // a file where the folder should be
	s.expect(t, s.file("a"), Content{Bytes: []byte("a")}, 1)
}

func TestFailuresSayWhatToDo(t *testing.T) {
	s := newSite(t)
	check := func(name, cause string) {
		t.Helper()
		_, err := s.file(name).Load(t.Context())
		if !errors.Is(err, ErrUnavailable) {
			t.Fatalf("%s: got %v", name, err)
		}
		for _, want := range []string{cause, s.URL + "/" + name, "as study/" + name, "POSTSEL_DATA"} {
			if !strings.Contains(err.Error(), want) {
				t.Errorf("%q lacks %q", err, want)
			}
		}
		if _, err := os.Stat(s.cache); err == nil {
			t.Errorf("%s was cached", name)
		}
	}
	t.Setenv("POSTSEL_OFFLINE", "1")
	if check("a", "POSTSEL_OFFLINE"); s.requests.Load() != 0 {
		t.Error("a request was made while offline")
	}
	t.Setenv("POSTSEL_OFFLINE", "0")
	check("gone", "404")
	check("changed", "sha256")
	check("hangs-up", "download failed")
}

func TestGivesUpOnASilentServer(t *testing.T) {
	s := newSite(t)
	for _, name := range []string{"silent", "stalls"} {
		if _, err := s.original(name).download(t.Context(), 100*time.Millisecond); err == nil || !strings.Contains(err.Error(), "was silent") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestCancellingIsNotUnavailability(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if _, err := newSite(t).file("silent").Load(ctx); !errors.Is(err, context.DeadlineExceeded) || errors.Is(err, ErrUnavailable) {
		t.Errorf("got %v", err)
	}
}
