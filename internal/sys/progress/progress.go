package progress

import (
	"context"
	"sync"
)

// State is how far one task has come.
type State struct {
	Label       string
	Done, Total int
	// Finished marks the task's last report. Done is below Total if it was cut short.
	Finished bool
}

// Display opens the view of a new task and returns the function that redraws
// it. Calls to one redraw function never overlap. They may be frequent, so a
// display limits its own rate.
type Display func() (redraw func(State))

type displayKey struct{}

// With returns a context whose tasks are shown on d.
func With(ctx context.Context, d Display) context.Context {
	return context.WithValue(ctx, displayKey{}, d)
}

// Task is one piece of work with a known number of steps. It is safe for
// concurrent use. A nil Task is one that nobody watches.
type Task struct {
	mu     sync.Mutex
	state  State
	redraw func(State)
}

// Start begins a task. Tasks started under the returned context are not shown:
// a study has one bar, not one for each of its analyses.
func Start(ctx context.Context, label string, total int) (context.Context, *Task) {
	display, _ := ctx.Value(displayKey{}).(Display)
	if display == nil {
		return ctx, nil
	}
	task := &Task{state: State{Label: label, Total: total}, redraw: display()}
	task.redraw(task.state)
	return With(ctx, nil), task
}

// Step records one finished step.
func (t *Task) Step() { t.update(func(s *State) { s.Done++ }) }

// Finish ends the task. Later calls have no effect.
func (t *Task) Finish() { t.update(func(s *State) { s.Finished = true }) }

func (t *Task) update(change func(*State)) {
	if t == nil {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.state.Finished {
		change(&t.state)
		t.redraw(t.state)
	}
}
