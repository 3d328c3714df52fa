package main

import (
	"encoding/json"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/postsel-go/postsel/internal/report/render"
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
