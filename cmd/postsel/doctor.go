package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/postsel-go/postsel/internal/notebook/lab"
)

func newDoctorCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "doctor",
		Short: "Say what notebooks lack on this computer, and how to fix it",
		Long: `Check Jupyter, the kernel's registration and the data settings. Nothing is
changed. The exit status is 1 if there is a problem.`,
		Args: cobra.NoArgs,
		RunE: runDoctor,
	}
}

func runDoctor(cmd *cobra.Command, _ []string) error {
	executable, err := os.Executable()
	if err != nil {
		return err
	}
	findings := lab.Diagnose(cmd.Context(), executable)
	if err := cmd.Context().Err(); err != nil {
		return err
	}
	const line = "%-8s %-10s %s\n"
	out := cmd.OutOrStdout()
	fmt.Fprintf(out, "%s\n\n", versionLine())
	var problems []string
	for _, f := range findings {
		fmt.Fprintf(out, line, f.Status, f.Subject, f.Detail)
		if f.Fix != "" {
			fmt.Fprintf(out, line, "", "", "Fix: "+f.Fix)
		}
		if f.Status == lab.Problem {
			problems = append(problems, f.Subject)
		}
	}
	if len(problems) > 0 {
		return fmt.Errorf("to be fixed: %s", strings.Join(problems, ", "))
	}
	return nil
}
