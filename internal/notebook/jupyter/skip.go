package jupyter

import (
	"encoding/json"
	"fmt"
	"strings"
	"time"
)

// "Run all" sends its cells in a burst, and a quick failure can overtake them.
// So the reply to a failure waits until no request has arrived for burstGap,
// but no longer than longestBurst. The error itself is shown at once.
const (
	burstGap     = 200 * time.Millisecond
	longestBurst = 3 * time.Second
)

// A failedRun tells the requests that were sent before their client could know of
// a failure, which are skipped, from those that are sent in answer to it.
type failedRun struct {
	cause string
	// waiting counts the requests that had arrived when the reply went out.
	waiting int
	// Others were still on their way. They have the failed request's session, and
	// a date in this span of the client's clock, which need not agree with ours.
	session     string
	from, until time.Time
}

// awaitBurst is called before the reply to the failed request goes out.
func (s *Server) awaitBurst(failed *Message, reply object) failedRun {
	var pending []*Message
	for start, before := time.Now(), -1; len(pending) > before && time.Since(start) < longestBurst; {
		before = len(s.shell.pending())
		time.Sleep(burstGap)
		pending = s.shell.pending()
	}
	headline, _, _ := strings.Cut(fmt.Sprint(reply["ename"], ": ", reply["evalue"]), "\n")
	run := failedRun{cause: fmt.Sprintf("Not run, because cell [%d] failed. %s\n", s.count, headline), waiting: len(pending)}
	if session, date, ok := failed.origin(); ok {
		// The client's clock has advanced at least as far as ours since the request arrived.
		// A date may have been cut to whole milliseconds.
		run.session, run.from, run.until = session, date, date.Add(time.Since(failed.arrived)-time.Millisecond)
	}
	return run
}

// skips must be given each later request of the shell, in turn.
func (run *failedRun) skips(m *Message) bool {
	if run.waiting > 0 {
		run.waiting--
		return true
	}
	session, date, ok := m.origin()
	if !ok || session != run.session {
		return false
	}
	if !date.Before(run.from) && date.Before(run.until) {
		return true
	}
	*run = failedRun{}
	return false
}

// origin returns who wrote a request, and when. A date in whole seconds is too coarse to use.
func (m *Message) origin() (session string, date time.Time, ok bool) {
	var h header
	if json.Unmarshal(m.Header, &h) != nil {
		return "", date, false
	}
	date, err := time.Parse(time.RFC3339Nano, h.Date)
	return h.Session, date, err == nil && strings.Contains(h.Date, ".")
}

// skip answers a cell that was queued behind a failure. "Run all" scrolls to the
// last cell, so each skipped one names the error. The reply has no count, which
// a front end would show in the prompt as if the cell had run.
func (s *Server) skip(m *Message, r request, cause string) object {
	if strings.TrimSpace(r.Code) != "" {
		(&Output{server: s, request: m, silent: r.Silent}).Stream("stderr", cause)
	}
	return object{"status": "aborted", "execution_count": nil}
}
