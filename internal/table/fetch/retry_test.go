package fetch

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

// busySite answers with each status in turn, and then with the file.
func busySite(t *testing.T, retryAfter string, statuses ...int) (Original, *atomic.Int32) {
	var requests atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if n := int(requests.Add(1)); n <= len(statuses) {
			w.Header().Set("Retry-After", retryAfter)
			w.WriteHeader(statuses[n-1])
		}
		fmt.Fprint(w, "data")
	}))
	t.Cleanup(server.Close)
	return Original{Path: "study/busy", URL: server.URL, SHA256: fmt.Sprintf("%x", sha256.Sum256([]byte("data")))}, &requests
}

func TestRetriesOnlyABusyServer(t *testing.T) {
	quick := retries{attempts: 4, pause: time.Millisecond, longest: time.Minute}
	for _, c := range []struct {
		retryAfter string
		statuses   []int
		requests   int32
		failure    string
	}{
		{"", []int{429, 500, 503}, 4, ""},
		{"soon", []int{502}, 2, ""},
		{"", []int{503, 503, 503, 503}, 4, "503 Service Unavailable, 4 times"},
		{"", []int{404}, 1, "404"},
		{"3600", []int{429}, 1, "asks for a wait of 1h"},
		{"99999999999999999999", []int{429}, 1, "asks for a wait"},
	} {
		o, requests := busySite(t, c.retryAfter, c.statuses...)
		_, err := quick.download(t.Context(), o)
		if requests.Load() != c.requests || (err == nil) != (c.failure == "") || err != nil && !strings.Contains(err.Error(), c.failure) {
			t.Errorf("%v: got %v after %d requests", c, err, requests.Load())
		}
	}
}

func TestLoadWaitsAsLongAsItIsAsked(t *testing.T) {
	newSite(t)
	o, requests := busySite(t, "1", http.StatusTooManyRequests)
	if o.File().Stored() {
		t.Error("it is stored before the download")
	}
	start := time.Now()
	if _, err := o.File().Load(t.Context()); err != nil || requests.Load() != 2 || time.Since(start) < time.Second || !o.File().Stored() {
		t.Errorf("got %v after %d requests and %v", err, requests.Load(), time.Since(start))
	}
}

func TestRetryAfterADate(t *testing.T) {
	header := http.Header{"Date": {"Mon, 02 Jan 2006 15:04:05 GMT"}, "Retry-After": {"Mon, 02 Jan 2006 15:04:35 GMT"}}
	if got := retryAfter(header); got != 30*time.Second {
		t.Errorf("got %v", got)
	}
}

func TestAWaitCanBeCancelled(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	o, _ := busySite(t, "100", http.StatusServiceUnavailable)
	if _, err := standardRetries.download(ctx, o); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}
