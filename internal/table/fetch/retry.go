package fetch

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strconv"
	"time"
)

// busyError is an answer that may be different later: 429, or any of the 500s.
type busyError struct {
	status string
	// wait is what Retry-After asks for, or zero.
	wait time.Duration
}

func (e *busyError) Error() string { return "the server answered " + e.status }

// refusal returns the error for any answer but 200.
func refusal(response *http.Response) error {
	if response.StatusCode != http.StatusTooManyRequests && response.StatusCode/100 != 5 {
		return fmt.Errorf("the server answered %s", response.Status)
	}
	return &busyError{response.Status, retryAfter(response.Header)}
}

// retryAfter reads seconds or a date (RFC 9110, section 10.2.3). A date is
// compared with the server's clock, since this machine's may be wrong.
func retryAfter(header http.Header) time.Duration {
	if seconds, err := strconv.ParseUint(header.Get("Retry-After"), 10, 32); err == nil || errors.Is(err, strconv.ErrRange) {
		return time.Duration(seconds) * time.Second
	}
	until, err := http.ParseTime(header.Get("Retry-After"))
	if err != nil {
		return 0
	}
	now, err := http.ParseTime(header.Get("Date"))
	if err != nil {
		now = time.Now()
	}
	return max(0, until.Sub(now))
}

// retries says how long to keep asking a busy server for one file.
type retries struct {
	attempts int
	// pause is the first wait, which doubles each time. longest bounds the sum of the waits.
	pause, longest time.Duration
}

var standardRetries = retries{attempts: 5, pause: 500 * time.Millisecond, longest: 2 * time.Minute}

func (r retries) download(ctx context.Context, o Original) ([]byte, error) {
	var waited time.Duration
	for attempt, pause := 1, r.pause; ; attempt, pause = attempt+1, 2*pause {
		content, err := o.download(ctx, patience)
		busy, isBusy := errors.AsType[*busyError](err)
		if !isBusy {
			return content, err
		}
		// The random part keeps a class that shares an address from asking again all at once.
		wait := max(busy.wait, pause) + rand.N(pause)
		if waited += wait; attempt == r.attempts || waited > r.longest {
			if busy.wait > 0 {
				return nil, fmt.Errorf("%w, and asks for a wait of %v", err, busy.wait)
			}
			return nil, fmt.Errorf("%w, %d times", err, attempt)
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(wait):
		}
	}
}
