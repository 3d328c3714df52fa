package main

import (
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/postsel-go/postsel/internal/notebook/lab"
)

func newInstallCommand() *cobra.Command {
	var prefix string
	var jupyter bool
	cmd := &cobra.Command{
		Use:   "install",
		Short: "Register the Go kernel with Jupyter",
		Long: `Register this binary with Jupyter, as the kernel "postsel".

The kernel goes to your own Jupyter data folder, or to JUPYTER_DATA_DIR if that
is set. Run this again after you move the binary.`,
		Example: "  postsel install\n  postsel install --prefix \"$CONDA_PREFIX\"",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if prefix == "" && cmd.Flags().Changed("prefix") {
				return usagef("--prefix is empty: give it a folder, or leave it out")
			}
			_, err := registerKernel(prefix, cmd.ErrOrStderr())
			if err == nil && jupyter {
				_, err = lab.Ensure(cmd.Context(), cmd.ErrOrStderr())
			}
			return err
		},
	}
	cmd.Flags().StringVar(&prefix, "prefix", "", "register under `DIR`/share/jupyter, for an environment or for all users")
	cmd.Flags().BoolVar(&jupyter, "jupyter", false, "also set up JupyterLab if you have none, as postsel lab would")
	return cmd
}

// registerKernel registers the running binary and returns Jupyter's data folder.
func registerKernel(prefix string, notes io.Writer) (string, error) {
	executable, err := os.Executable()
	if err != nil {
		return "", err
	}
	dataDir, err := lab.DataDir(prefix)
	if err != nil {
		return "", err
	}
	dir, err := lab.Register(dataDir, executable)
	if err != nil {
		return "", err
	}
	fmt.Fprintf(notes, "Registered the kernel %q in %s\n", lab.KernelName, dir)
	return dataDir, nil
}
