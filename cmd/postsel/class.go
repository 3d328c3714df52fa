package main

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/postsel-go/postsel/internal/notebook/classpage"
	"github.com/postsel-go/postsel/internal/sys/atomicfile"
)

func newClassCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "class FILE.html",
		Short: "Write the 90-minute class as a web page with no code",
		Long: `Write the notebook "teaching" as one web page, with its figures, sliders and
folded answers, and with no code. It opens in any browser, and needs no other
file, no Jupyter and no network.`,
		Example: "  postsel class class.html",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if extension := strings.ToLower(filepath.Ext(args[0])); extension != ".html" && extension != ".htm" {
				return usagef("the class is a web page, so end the name %q in .html", args[0])
			}
			if err := atomicfile.Write(args[0], func(w io.Writer) error { return classpage.Write(cmd.Context(), w) }); err != nil {
				return err
			}
			_, err := fmt.Fprintln(cmd.ErrOrStderr(), "Wrote", args[0])
			return err
		},
	}
}
