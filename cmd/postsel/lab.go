package main

import (
	"github.com/spf13/cobra"

	"github.com/postsel-go/postsel/internal/notebook/lab"
	"github.com/postsel-go/postsel/notebooks"
)

func newLabCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "lab [DIR] [-- JUPYTER ARGUMENTS]",
		Short: "Open the notebooks in Jupyter",
		Long: `Write the notebooks to DIR, register the kernel, and start JupyterLab.

If you have no JupyterLab, it is first installed in an environment of its own,
which needs Python 3 and the network but no administrator. Should that fail,
Jupyter Notebook is started instead.

DIR is postsel-notebooks unless you name another or are already in it. A
notebook that you changed is never overwritten. Where there is no display, open
the address that Jupyter prints, with its token.`,
		Example:               "  postsel lab\n  postsel lab thesis -- --port=9999",
		DisableFlagsInUseLine: true,
		RunE:                  runLab,
	}
}

func runLab(cmd *cobra.Command, args []string) error {
	server := lab.Server{Dir: lab.DefaultDir(), Stdin: cmd.InOrStdin(), Stdout: cmd.OutOrStdout(), Stderr: cmd.ErrOrStderr()}
	if dash := cmd.ArgsLenAtDash(); dash >= 0 {
		args, server.Args = args[:dash], args[dash:]
	}
	if len(args) > 1 {
		return usagef("lab takes one folder, not %d; put arguments for Jupyter after --", len(args))
	}
	if len(args) == 1 && args[0] != "" {
		server.Dir = args[0]
	}
	if err := lab.WriteNotebooks(server.Dir, notebooks.Files, server.Stderr); err != nil {
		return err
	}
	var err error
	if server.DataDir, err = registerKernel("", server.Stderr); err != nil {
		return err
	}
	if server.Program, err = lab.Ensure(cmd.Context(), server.Stderr); err != nil {
		return err
	}
	return server.Run(cmd.Context())
}
