package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/spf13/cobra"
)

// An outcome is what a user sees of one run of the program.
type outcome struct {
	status         int
	stdout, stderr string
}

// invoke runs the program with an empty standard input.
func invoke(t *testing.T, args ...string) outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	status := run(t.Context(), args, strings.NewReader(""), &stdout, &stderr)
	return outcome{status, stdout.String(), stderr.String()}
}

// invokeWork runs work as the command "job".
func invokeWork(t *testing.T, work func(context.Context) error) outcome {
	t.Helper()
	var stderr strings.Builder
	root := newRootCommand()
	root.SetErr(&stderr)
	root.AddCommand(&cobra.Command{Use: "job", RunE: func(cmd *cobra.Command, _ []string) error { return work(cmd.Context()) }})
	status := execute(t.Context(), root, []string{"job"})
	return outcome{status: status, stderr: stderr.String()}
}

func TestWrongUsage(t *testing.T) {
	for _, c := range []struct{ args, want string }{
		{"instal", "install"},
		{"--bogus", "unknown flag: --bogus"},
		{"version extra", "extra"},
		{"install --prefix", "needs an argument"},
		{"install --prefix=", "--prefix is empty"},
		{"lab one two", "one folder"},
		{"lab --port=9999", "[-- JUPYTER ARGUMENTS]"},
	} {
		got := invoke(t, strings.Fields(c.args)...)
		if got.status != 2 || got.stdout != "" || !strings.Contains(got.stderr, c.want) || !strings.Contains(got.stderr, "--help") {
			t.Errorf("postsel %s: %+v, want status 2 and %q", c.args, got, c.want)
		}
	}
}

func TestHelpAndVersion(t *testing.T) {
	for _, c := range []struct{ args, want string }{
		{"", "doctor"},
		{"lab --help", "never overwritten"},
		{"version", runtime.GOOS + "/" + runtime.GOARCH},
		{"--version", runtime.Version()},
	} {
		got := invoke(t, strings.Fields(c.args)...)
		if got.status != 0 || got.stderr != "" || !strings.Contains(got.stdout, c.want) {
			t.Errorf("postsel %s: %+v, want status 0 and %q", c.args, got, c.want)
		}
	}
}

func TestErrorsSetTheStatus(t *testing.T) {
	got := invokeWork(t, func(context.Context) error { return errors.New("no rows") })
	if want := (outcome{status: 1, stderr: "postsel: no rows\n"}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	got = invokeWork(t, func(context.Context) error { return fmt.Errorf("--level: %w", usagef("too high")) })
	if got.status != 2 {
		t.Errorf("a wrapped usage error gave %+v", got)
	}
}

func TestCtrlCCancelsTheCommand(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a process cannot interrupt itself on Windows")
	}
	got := invokeWork(t, func(ctx context.Context) error {
		self, err := os.FindProcess(os.Getpid())
		if err != nil {
			return err
		}
		if err := self.Signal(os.Interrupt); err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(time.Minute):
			return errors.New("not cancelled")
		}
	})
	if want := (outcome{status: 1, stderr: "postsel: interrupted\n"}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
