package jupyter

import (
	"context"
	"encoding/json"
	"unicode/utf8"
)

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
	var failed failedRun
	for m := range s.shell.all(ctx) {
		s.current.Store(m)
		abort := failed.skips(m)
		s.handle(m, func() object {
			if m.kind != "execute_request" {
				return s.answerShell(ctx, m)
			}
			r, err := parse(m)
			if abort {
				return s.skip(m, r, failed.cause)
			}
			if err != nil {
				return badRequest(err)
			}
			reply := s.execute(ctx, m, r)
			if reply["status"] == "error" && r.StopOnError && !r.Silent {
				failed = s.awaitBurst(m, reply)
			}
			return reply
		})
	}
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
