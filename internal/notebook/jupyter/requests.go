package jupyter

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"
)

// abortWindow is how long after a failure an arriving cell still counts as
// queued behind it. "Run all" sends its cells in a burst, and a quick failure
// can overtake them.
const abortWindow = 50 * time.Millisecond

// request holds the fields of every kind of request.
type request struct {
	Code            string            `json:"code"`
	Silent          bool              `json:"silent"`
	StoreHistory    bool              `json:"store_history"`
	StopOnError     bool              `json:"stop_on_error"`
	UserExpressions map[string]string `json:"user_expressions"`
	Cursor          int               `json:"cursor_pos"`
	Restart         bool              `json:"restart"`
	historyQuery
}

func parse(m *Message) (request, error) {
	r := request{StoreHistory: true, StopOnError: true}
	err := json.Unmarshal(m.Content, &r)
	return r, err
}

func (s *Server) serveShell(ctx context.Context) {
	doomed := 0 // requests that were waiting when a cell failed
	var cause string
	for m := range s.shell.all(ctx) {
		s.current.Store(m)
		abort := doomed > 0
		doomed = max(doomed-1, 0)
		s.handle(m, func() object {
			if m.kind != "execute_request" {
				return s.answerShell(ctx, m)
			}
			r, err := parse(m)
			if abort {
				return s.skip(m, r, cause)
			}
			if err != nil {
				return badRequest(err)
			}
			reply := s.execute(ctx, m, r)
			// The queue is counted before the reply goes out, so that a cell
			// sent in answer to the failure does run.
			if reply["status"] == "error" && r.StopOnError && !r.Silent {
				time.Sleep(abortWindow)
				doomed = len(s.shell.pending())
				headline, _, _ := strings.Cut(fmt.Sprint(reply["ename"], ": ", reply["evalue"]), "\n")
				cause = fmt.Sprintf("Not run, because cell [%d] failed. %s\n", s.count, headline)
			}
			return reply
		})
	}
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

func badRequest(err error) object {
	return (&Error{Name: "BadRequest", Value: err.Error()}).reply()
}

func (s *Server) execute(ctx context.Context, m *Message, r request) object {
	ctx, cancel := s.interruptible(ctx)
	defer cancel()

	stored := r.StoreHistory && !r.Silent
	if stored {
		s.count++
	}
	out := &Output{server: s, request: m, count: s.count, silent: r.Silent}
	s.report(out.publish("execute_input", object{"code": r.Code, "execution_count": s.count}))
	var metadata struct {
		CellID string `json:"cellId"`
	}
	_ = json.Unmarshal(m.Metadata, &metadata) // not every front end names its cells
	failure := s.handler.Execute(ctx, Cell{ID: metadata.CellID, Code: r.Code, Count: s.count, Silent: r.Silent, Out: out})
	if stored {
		s.history = append(s.history, entry{line: s.count, input: r.Code, output: out.resultText()})
	}
	if failure != nil {
		s.report(out.publish("error", failure.content()))
		reply := failure.reply()
		reply["execution_count"] = s.count
		return reply
	}
	values := object{}
	for name, expression := range r.UserExpressions {
		data, failure := s.handler.Evaluate(ctx, expression)
		value := data.content()
		value["status"] = "ok"
		if failure != nil {
			value = failure.reply()
		}
		values[name] = value
	}
	return object{"status": "ok", "execution_count": s.count, "payload": []object{}, "user_expressions": values}
}

func (s *Server) answerShell(ctx context.Context, m *Message) object {
	r, err := parse(m)
	var answer func() object
	switch m.kind {
	case "complete_request":
		answer = func() object { return s.complete(r) }
	case "inspect_request":
		answer = func() object { return s.inspect(r) }
	case "is_complete_request":
		answer = func() object { return s.isComplete(r) }
	case "history_request":
		answer = func() object { return object{"status": "ok", "history": s.history.find(r.historyQuery)} }
	case "comm_info_request", "comm_open", "comm_msg", "comm_close":
		return s.answerComm(ctx, m)
	default:
		return s.answerControl(m)
	}
	if err != nil {
		return badRequest(err)
	}
	return answer()
}

// answerControl answers the requests that may arrive while a cell runs.
func (s *Server) answerControl(m *Message) object {
	switch m.kind {
	case "kernel_info_request":
		info := s.handler.Info()
		return object{
			"status": "ok", "protocol_version": protocolVersion, "banner": info.Banner,
			"implementation": info.Implementation, "implementation_version": info.Version,
			"language_info": info.Language, "help_links": []object{}, "debugger": false,
		}
	case "interrupt_request":
		s.Interrupt()
		return object{"status": "ok"}
	case "shutdown_request":
		r, _ := parse(m) // a shutdown goes ahead even if its content is malformed
		reply := object{"status": "ok", "restart": r.Restart}
		s.report(s.publish(m, "shutdown_reply", reply))
		return reply
	}
	s.log.Printf("ignored a message of the unknown type %q", m.kind)
	return nil
}

func (s *Server) complete(r request) object {
	matches, start, end := s.handler.Complete(r.Code, byteOffset(r.Code, r.Cursor))
	return object{
		"status": "ok", "matches": append([]string{}, matches...), "metadata": object{},
		"cursor_start": utf8.RuneCountInString(r.Code[:start]), "cursor_end": utf8.RuneCountInString(r.Code[:end]),
	}
}

func (s *Server) inspect(r request) object {
	text, data := s.handler.Inspect(r.Code, byteOffset(r.Code, r.Cursor)), object{}
	if text != "" {
		data["text/plain"] = text
	}
	return object{"status": "ok", "found": text != "", "data": data, "metadata": object{}}
}

func (s *Server) isComplete(r request) object {
	reply := object{"status": s.handler.IsComplete(r.Code)}
	if reply["status"] == "incomplete" {
		reply["indent"] = "    "
	}
	return reply
}

// byteOffset converts a cursor position, which the protocol counts in code points.
func byteOffset(code string, cursor int) int {
	for offset := range code {
		if cursor <= 0 {
			return offset
		}
		cursor--
	}
	return len(code)
}
