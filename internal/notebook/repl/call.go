package repl

import "context"

// Call runs a function from an earlier cell as if it were a cell: it can be
// stopped, and a panic becomes an error that shows the line at fault.
func (s *Session) Call(ctx context.Context, label string, f func(), out Output) *Error {
	r := newRun(&source{id: "call", label: label}, out, nil)
	return s.explain(r, r.execute(ctx, &program{Session: s, scope: s.scope}, func() (failed *failure) {
		defer func() {
			if cause := recover(); cause != nil {
				failed = failureOf(cause)
			}
		}()
		f()
		return nil
	}))
}
