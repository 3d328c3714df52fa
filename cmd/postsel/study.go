package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/pkg/framingham"
	"github.com/postsel-go/postsel/pkg/study"
)

const shardSuffix = ".shard"

// listedStudy is a study by name. If it starts from a data set, load fetches that and makes it anew.
type listedStudy struct {
	study.Study
	load func(context.Context) (study.Study, error)
}

func listStudies() []listedStudy {
	var all []listedStudy
	for _, s := range study.All() {
		all = append(all, listedStudy{Study: s})
	}
	for _, noise := range []int{5, 200} {
		all = append(all, listedStudy{framingham.Study(nil, noise), func(ctx context.Context) (study.Study, error) {
			data, err := framingham.Load(ctx, framingham.Options{})
			return framingham.Study(data, noise), err
		}})
	}
	slices.SortFunc(all, func(a, b listedStudy) int { return cmp.Compare(a.Name, b.Name) })
	return all
}

func findStudy(ctx context.Context, name string) (study.Study, error) {
	var names []string
	for _, s := range listStudies() {
		switch names = append(names, s.Name); {
		case s.Name != name:
		case s.load != nil:
			return s.load(ctx)
		default:
			return s.Study, nil
		}
	}
	return study.Study{}, usagef("there is no study %q; %s", name, suggest.Hint(name, names))
}

func settingNames(s study.Study) []string {
	names := make([]string, len(s.Settings))
	for i, setting := range s.Settings {
		names[i] = setting.Name
	}
	return names
}

func printStudies(cmd *cobra.Command, format string) error {
	if format != "table" {
		return usagef("name the study to run; `postsel study` alone lists them")
	}
	table := render.Table{Columns: []render.Column{{Name: "name", Left: true}, {Name: "study", Left: true}}}
	for _, s := range listStudies() {
		table.Rows = append(table.Rows, []string{s.Name, s.Title})
		if len(s.Settings) > 1 {
			table.Rows = append(table.Rows, []string{"", "  settings: " + suggest.List(settingNames(s.Study))})
		}
	}
	_, err := fmt.Fprintln(cmd.OutOrStdout(), render.Page{Tables: []render.Table{table}}.Text())
	return err
}

// studyFlags holds the choices of a run.
type studyFlags struct {
	study.Options
	out        output
	shard, dir string
}

func newStudyCommand() *cobra.Command {
	var f studyFlags
	cmd := &cobra.Command{
		Use:   "study [NAME]",
		Short: "Run a published simulation study, or list them",
		Long: "Run a published simulation study, and print its results beside the paper's. Without a NAME, list the studies.\n\n" +
			"With --shard I/N, run one of N equal parts and keep it in a file, from which it goes on if it is run again.\n" +
			"`postsel study merge` then prints what a single run would have.",
		Example: "  postsel study review-table1 --reps 100 --setting 40x5\n" +
			"  parallel postsel study review-table1 --shard {}/4 --workers 1 --dir shards ::: 1 2 3 4\n" +
			"  postsel study merge shards",
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return printStudies(cmd, f.out.format)
			}
			return f.run(cmd, args[0])
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.IntVar(&f.Reps, "reps", 0, "the `number` of repetitions of each setting (default: the paper's)")
	flags.IntVar(&f.Seed, "seed", 0, "the `seed` of all the random numbers")
	flags.StringArrayVar(&f.Settings, "setting", nil, "run only the setting with this `name`; may be repeated")
	flags.IntVar(&f.Workers, "workers", 0, "the `number` of cores to use (default: all)")
	flags.StringVar(&f.shard, "shard", "", "run part `I/N` only, with I from 1 to N")
	flags.StringVar(&f.dir, "dir", ".", "the `folder` for the shard's file")
	f.out.addFlags(cmd)
	cmd.AddCommand(newMergeCommand())
	return cmd
}

func (f *studyFlags) check(cmd *cobra.Command) error {
	switch given := cmd.Flags().Changed; {
	case given("reps") && f.Reps < 1:
		return usagef("--reps is %d; it must be at least 1", f.Reps)
	case given("workers") && f.Workers < 1:
		return usagef("--workers is %d; it must be at least 1", f.Workers)
	case given("dir") && !given("shard"):
		return usagef("--dir is where --shard keeps its file; to keep a whole run there, add --shard 1/1")
	case given("format") && given("shard"):
		return usagef("a shard prints no results; give --format to `postsel study merge`")
	}
	return nil
}

func (f *studyFlags) run(cmd *cobra.Command, name string) error {
	if err := f.check(cmd); err != nil {
		return err
	}
	s, err := findStudy(cmd.Context(), name)
	if err != nil {
		return err
	}
	for _, setting := range f.Settings {
		if names := settingNames(s); !slices.Contains(names, setting) {
			return usagef("%s has no setting %q; %s", name, setting, suggest.Hint(setting, names))
		}
	}
	if cmd.Flags().Changed("shard") {
		return f.runShard(cmd, s)
	}
	report, err := s.Run(withProgress(cmd), f.Options)
	if err != nil {
		return err
	}
	return f.out.write(cmd, report)
}

// runShard prints the path of the shard's file once it is complete.
func (f *studyFlags) runShard(cmd *cobra.Command, s study.Study) error {
	left, right, _ := strings.Cut(f.shard, "/")
	shard, errShard := strconv.Atoi(left)
	shards, errShards := strconv.Atoi(right)
	if errShard != nil || errShards != nil || shard < 1 || shard > shards {
		return usagef("--shard is %q; it must be I/N with I from 1 to N, such as 3/8", f.shard)
	}
	if err := os.MkdirAll(f.dir, 0o777); err != nil {
		return err
	}
	path := filepath.Join(f.dir, fmt.Sprintf("%s.%d-of-%d%s", s.Name, shard, shards, shardSuffix))
	if err := s.RunShard(withProgress(cmd), f.Options, shard, shards, path); err != nil {
		if cmd.Context().Err() != nil {
			fmt.Fprintf(cmd.ErrOrStderr(), "The finished repetitions are in %s. The same command goes on from there.\n", path)
		}
		return err
	}
	_, err := fmt.Fprintln(cmd.OutOrStdout(), path)
	return err
}

func newMergeCommand() *cobra.Command {
	var out output
	cmd := &cobra.Command{
		Use:   "merge [FILE or FOLDER]...",
		Short: "Print the results of a study from its shards",
		Long: "Print the results of a study from the files that --shard wrote. They are those of a single run.\n\n" +
			"A folder stands for its " + shardSuffix + " files. The default is the current folder.",
		RunE: func(cmd *cobra.Command, args []string) error {
			paths, err := shardPaths(args)
			if err != nil {
				return err
			}
			report, err := study.Merge(cmd.Context(), paths...)
			if err != nil {
				return err
			}
			return out.write(cmd, report)
		},
	}
	out.addFlags(cmd)
	return cmd
}

func shardPaths(args []string) (paths []string, err error) {
	if len(args) == 0 {
		args = []string{"."}
	}
	for _, arg := range args {
		if info, err := os.Stat(arg); err != nil || !info.IsDir() {
			paths = append(paths, arg)
			continue
		}
		entries, err := os.ReadDir(arg)
		if err != nil {
			return nil, err
		}
		before := len(paths)
		for _, entry := range entries {
			if name := entry.Name(); strings.HasSuffix(name, shardSuffix) && !strings.HasPrefix(name, ".") {
				paths = append(paths, filepath.Join(arg, name))
			}
		}
		if len(paths) == before {
			return nil, fmt.Errorf("the folder %s has no %s files; name the folder that --dir named", arg, shardSuffix)
		}
	}
	return paths, nil
}
