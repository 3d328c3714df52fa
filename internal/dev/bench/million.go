//go:build unix

package main

import (
	"bufio"
	"fmt"
	"io"
	"path/filepath"
	"time"

	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/internal/sys/atomicfile"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// million reads and fits a million rows of 20 columns, and a tenth of that.
func (b *bench) million() (err error) {
	var files [2]string
	var fits, intervals [2]time.Duration
	var peak int64
	// A child's peak memory counts its parent's, so the children run before any file is read here.
	for i, groups := range []int{10_000, 100_000} {
		files[i] = filepath.Join(b.scratch, fmt.Sprint(groups, ".csv"))
		if err := atomicfile.Write(files[i], func(w io.Writer) error { return writeLarge(w, groups) }); err != nil {
			return err
		}
		if fits[i], peak, err = b.command("fit", files[i], allCovariates); err != nil {
			return err
		}
	}
	for i, file := range files {
		if intervals[i], err = b.oneInterval(file); err != nil {
			return err
		}
	}
	b.add("reading and fitting 1,000,000 × 20", fits[1], 0,
		fmt.Sprintf("%.1f × a tenth; %d MB", float64(fits[1])/float64(fits[0]), peak/1e6), "12 ×; 1000 MB")
	b.add("one conditional interval there, cross-products ready", intervals[1], 0,
		fmt.Sprintf("%.2f × a tenth", float64(intervals[1])/float64(intervals[0])), "about 1 ×")
	return nil
}

// writeLarge writes groups of ten rows, with 18 covariates of which three matter.
func writeLarge(w io.Writer, groups int) error {
	const covariates = 18
	random, out := seeded.New(1, "large"), bufio.NewWriter(w)
	for j := range covariates {
		fmt.Fprintf(out, "x%d,", j+1)
	}
	fmt.Fprintln(out, "id,y")
	for group := range groups {
		intercept := random.NormFloat64()
		for range 10 {
			y := intercept + random.NormFloat64()
			for j := range covariates {
				x := random.NormFloat64()
				if fmt.Fprintf(out, "%.7g,", x); j < 3 {
					y += x
				}
			}
			fmt.Fprintf(out, "%d,%.7g\n", group, y)
		}
	}
	return out.Flush()
}

// oneInterval times the conditional analysis of a file, over its number of intervals.
func (b *bench) oneInterval(file string) (time.Duration, error) {
	table, err := frame.Read(file)
	if err != nil {
		return 0, err
	}
	a, intervals := conditional, 1
	if a.Model, err = lmm.New(table, allCovariates, lmm.Options{}); err != nil {
		return 0, err
	}
	a.Workers = 1
	took, err := measure(func() error {
		result, err := a.Run(b.ctx)
		if err == nil {
			intervals = len(result.Intervals)
		}
		return err
	})
	return took / time.Duration(intervals), err
}
