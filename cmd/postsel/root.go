package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/postsel-go/postsel/internal/report/note"
)

// The exit statuses.
const (
	exitOK    = 0
	exitError = 1
	exitUsage = 2
)

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "postsel",
		Short:         "Valid inference after model selection in linear mixed models",
		Long:          "Valid inference after model selection in linear mixed models.\n\nStart with `postsel lab`, which opens the notebooks in Jupyter.",
		Version:       versionLine(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("{{.Version}}\n")
	root.AddCommand(
		newLabCommand(),
		newFitCommand(),
		newInferCommand(),
		newCompareCommand(),
		newSAECommand(),
		newStudyCommand(),
		newFetchCommand(),
		newClassCommand(),
		newInstallCommand(),
		newKernelCommand(),
		newDoctorCommand(),
		newVersionCommand(),
	)
	return root
}

// A usageError is a mistake on the command line, such as a bad flag value.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

// usagef formats a usageError.
func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// run is the whole program. It returns the exit status.
func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := newRootCommand()
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	return execute(ctx, root, args)
}

func execute(ctx context.Context, root *cobra.Command, args []string) int {
	// Cobra's own errors have no type. All of them come before a command starts.
	started := false
	onStart(root, func(cmd *cobra.Command) context.CancelFunc {
		started = true
		note.ForCommandLine(cmd.Name() != "kernel")
		return cancelOnSignal(cmd)
	})
	root.SetArgs(shieldFormulas(args))
	cmd, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return exitOK
	case !started || errors.As(err, new(usageError)):
		fmt.Fprintf(root.ErrOrStderr(), "postsel: %s\n", strings.TrimSpace(err.Error()))
		if cmd.Runnable() {
			fmt.Fprintf(root.ErrOrStderr(), "Usage: %s\n", cmd.UseLine())
		}
		fmt.Fprintf(root.ErrOrStderr(), "Run `%s --help` for more.\n", cmd.CommandPath())
		return exitUsage
	case errors.Is(err, context.Canceled):
		fmt.Fprintln(root.ErrOrStderr(), "postsel: interrupted")
	default:
		fmt.Fprintf(root.ErrOrStderr(), "postsel: %s\n", inFlags.Replace(err.Error()))
	}
	return exitError
}

// onStart makes cmd and the commands below it call start before their work,
// and the function that it returns afterwards.
func onStart(cmd *cobra.Command, start func(*cobra.Command) context.CancelFunc) {
	if work := cmd.RunE; work != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			defer start(cmd)()
			return work(cmd, args)
		}
	}
	for _, child := range cmd.Commands() {
		onStart(child, start)
	}
}

// cancelOnSignal makes Ctrl-C cancel the command's context, and a second one
// end the process.
func cancelOnSignal(cmd *cobra.Command) context.CancelFunc {
	// In the kernel Ctrl-C stops one cell, and in lab it is Jupyter's to answer.
	if cmd.Name() == "kernel" || cmd.Name() == "lab" {
		return func() {}
	}
	ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	cmd.SetContext(ctx)
	return stop
}
