package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/postsel-go/postsel/internal/sys/progress"
)

// withProgress returns the command's context, with progress shown on standard
// error: as a bar on a terminal, and otherwise as a line now and then.
func withProgress(cmd *cobra.Command) context.Context {
	file, ok := cmd.ErrOrStderr().(*os.File)
	if !ok {
		return cmd.Context()
	}
	if info, err := file.Stat(); err == nil && info.Mode()&os.ModeCharDevice != 0 {
		return progress.With(cmd.Context(), terminalBar(file, 300*time.Millisecond))
	}
	return progress.With(cmd.Context(), logLines(file, 5*time.Second))
}

// terminalBar draws at most once in each pause, so quick work shows nothing.
func terminalBar(w io.Writer, pause time.Duration) progress.Display {
	const width = 30
	return func() func(progress.State) {
		last, drawn := time.Now(), 0
		return func(s progress.State) {
			switch {
			case s.Finished && drawn > 0:
				fmt.Fprintf(w, "\r%*s\r", drawn, "")
			case !s.Finished && time.Since(last) >= pause:
				line := fmt.Sprintf("%s [%-*s] %d/%d", s.Label, width, strings.Repeat("#", width*s.Done/max(s.Total, 1)), s.Done, s.Total)
				fmt.Fprint(w, "\r", line)
				last, drawn = time.Now(), len(line)
			}
		}
	}
}

// logLines writes a line after a pause, which then doubles up to a minute. It goes
// by the clock and not by the steps, since a single step can be the slow part.
func logLines(w io.Writer, pause time.Duration) progress.Display {
	return func() func(progress.State) {
		var mu sync.Mutex
		var state progress.State
		var timer *time.Timer
		start, pause := time.Now(), pause
		mu.Lock()
		defer mu.Unlock()
		timer = time.AfterFunc(pause, func() {
			mu.Lock()
			defer mu.Unlock()
			if !state.Finished {
				fmt.Fprintf(w, "%s: %d of %d done after %v\n", state.Label, state.Done, state.Total, time.Since(start).Round(time.Second))
				pause = min(2*pause, time.Minute)
				timer.Reset(pause)
			}
		})
		return func(s progress.State) {
			mu.Lock()
			defer mu.Unlock()
			if state = s; s.Finished {
				timer.Stop()
			}
		}
	}
}
