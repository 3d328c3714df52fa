package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/postsel-go/postsel/internal/table/fetch"

	// Each case study declares its files.
	_ "github.com/postsel-go/postsel/pkg/cloudseeding"
	_ "github.com/postsel-go/postsel/pkg/framingham"
	_ "github.com/postsel-go/postsel/pkg/galicia"
	_ "github.com/postsel-go/postsel/pkg/inflation"
)

func newFetchCommand() *cobra.Command {
	var folder string
	cmd := &cobra.Command{
		Use:   "fetch",
		Short: "Download the data of all the case studies",
		Long: "Download the data of all the case studies into the cache, so that the notebooks need no connection.\n\n" +
			"With --into, also write them to a folder to hand out. Whoever has it names it in POSTSEL_DATA.",
		Example: "  postsel fetch\n  postsel fetch --into class-data",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return fetchAll(cmd, fetch.All(), folder) },
	}
	cmd.Flags().StringVar(&folder, "into", "", "also write the files to this `folder`")
	return cmd
}

// fetchAll goes on after a failure, so that one server cannot hold up the other studies.
func fetchAll(cmd *cobra.Command, files []fetch.File, folder string) error {
	var failures []error
	for _, file := range files {
		state := "downloaded"
		if file.Stored() {
			state = "already here"
		}
		content, err := file.Load(withProgress(cmd))
		switch {
		case cmd.Context().Err() != nil:
			return cmd.Context().Err()
		case err != nil:
		case content.Altered:
			err = fmt.Errorf("%s under POSTSEL_DATA is not the published file; remove it, or unset POSTSEL_DATA", file.Path)
		case folder != "":
			err = fetch.Save(folder, file.Path, content.Bytes)
		case !file.Stored():
			err = fmt.Errorf("%s arrived, but the cache cannot be written; give a folder with --into", file.Path)
		}
		if err != nil {
			state, failures = "failed", append(failures, err)
		}
		fmt.Fprintf(cmd.OutOrStdout(), "%-12s  %s\n", state, file.Path)
	}
	if folder != "" && failures == nil {
		fmt.Fprintf(cmd.OutOrStdout(), "\nTo use these files on any machine, copy the folder %s and set POSTSEL_DATA to it.\n", folder)
	}
	return errors.Join(failures...)
}
