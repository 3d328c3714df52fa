package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/postsel-go/postsel/pkg/paper"
)

// reportFlag is the file for a paper's report, or empty. As a flag's value it
// refuses a name before the work, not after it.
type reportFlag string

func (r *reportFlag) addFlags(cmd *cobra.Command) {
	cmd.Flags().Var(r, "report", "write a report for a paper to this .docx or .html `file`, or its tables to an .xlsx file")
}

func (r *reportFlag) String() string { return string(*r) }

func (*reportFlag) Type() string { return "file" }

func (r *reportFlag) Set(path string) error {
	if !slices.Contains([]string{".docx", ".html", ".htm", ".xlsx"}, strings.ToLower(filepath.Ext(path))) {
		return errors.New("the file's name must end in .docx, .html or .xlsx")
	}
	*r = reportFlag(path)
	return nil
}

// save writes the report, if one was asked for. Call it once the result is
// printed, so that a file that cannot be written does not lose it.
func (r *reportFlag) save(analysis fmt.Stringer, more ...fmt.Stringer) error {
	if *r == "" {
		return nil
	}
	return paper.Report(analysis, more...).Save(string(*r))
}
