package main

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/postsel-go/postsel/internal/sys/progress"
)

func TestTerminalBarClearsItself(t *testing.T) {
	for pause, want := range map[time.Duration]string{0: "] 1/2\r   ", time.Hour: ""} {
		var screen strings.Builder
		_, task := progress.Start(progress.With(t.Context(), terminalBar(&screen, pause)), "Work", 2)
		task.Step()
		task.Finish()
		if !strings.Contains(screen.String(), want) || want == "" && screen.Len() > 0 {
			t.Errorf("pause %v: got %q", pause, &screen)
		}
	}
}

func TestLongWorkWritesLinesToALog(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log strings.Builder
		ctx := progress.With(t.Context(), logLines(&log, 5*time.Second))
		_, quick := progress.Start(ctx, "Quick", 1)
		time.Sleep(4 * time.Second)
		quick.Finish()
		_, slow := progress.Start(ctx, "Slow", 2)
		time.Sleep(6 * time.Second)
		slow.Step()
		time.Sleep(time.Minute / 2)
		slow.Finish()
		time.Sleep(time.Hour)
		if want := "Slow: 0 of 2 done after 5s\nSlow: 1 of 2 done after 15s\nSlow: 1 of 2 done after 35s\n"; log.String() != want {
			t.Errorf("got %q, want %q", &log, want)
		}
	})
}
