package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/sys/progress"
)

// report is a result that a command prints.
type report interface {
	fmt.Stringer
	json.Marshaler
	Export(format string) (string, error)
}

// output holds the flag that says how to print a report.
type output struct{ format string }

func (out *output) addFlags(cmd *cobra.Command) {
	out.format = "table"
	addChoice(cmd, &out.format, "format", "how to print the result", "table", "csv", "json", "markdown", "latex")
}

// write prints a report to standard output, and its notes to standard error.
func (out *output) write(cmd *cobra.Command, r report) error {
	text, notes := render.CutNotes(r.String())
	var err error
	switch stdout := cmd.OutOrStdout(); out.format {
	case "json":
		err = render.WriteJSON(stdout, r)
	case "table":
		_, err = fmt.Fprintln(stdout, text)
	default:
		if text, err = r.Export(out.format); err == nil {
			_, err = io.WriteString(stdout, text)
		}
	}
	if notes != "" {
		fmt.Fprintln(cmd.ErrOrStderr(), inFlags.Replace(notes))
	}
	return err
}

// withProgress returns the command's context, with a progress bar on standard
// error if that is a terminal.
func withProgress(cmd *cobra.Command) context.Context {
	if file, ok := cmd.ErrOrStderr().(*os.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode()&os.ModeCharDevice != 0 {
			return progress.With(cmd.Context(), terminalBar(file, 300*time.Millisecond))
		}
	}
	return cmd.Context()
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
