package main

import (
	"github.com/spf13/cobra"

	"github.com/postsel-go/postsel/internal/notebook/kernel"
)

func newKernelCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "kernel FILE",
		Short: "Run the Go kernel (Jupyter does this for you)",
		Long: "Run the Go kernel on the ports that a Jupyter connection file names.\n\n" +
			"Jupyter starts this command itself, once `postsel install` has registered it.",
		// Jupyter appends arguments that are meant for IPython, as `jupyter run` does its files.
		Args:               cobra.MinimumNArgs(1),
		FParseErrWhitelist: cobra.FParseErrWhitelist{UnknownFlags: true},
		RunE:               func(cmd *cobra.Command, args []string) error { return kernel.Run(cmd.Context(), args[0]) },
	}
}
