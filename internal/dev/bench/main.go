//go:build unix

// Bench runs R's packages and postsel on the same inputs, checks that they
// agree, and prints the ratios of their times. It also draws how our time grows
// with the problem. Run it with `make bench`, on an idle machine.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/postsel-go/postsel/internal/report/render"
	_ "github.com/postsel-go/postsel/internal/sys/ballast" // as in the kernel and on the command line
)

// bench collects the rows of the report.
type bench struct {
	ctx context.Context
	// binary is a built postsel, and scratch a folder for files.
	binary, scratch, figure string
	// lmer is the time of lme4's Framingham fit, the unit of several targets.
	lmer time.Duration
	rows [][]string
}

func main() {
	b := &bench{ctx: context.Background()}
	flag.StringVar(&b.binary, "binary", "bin/postsel", "the built `program`")
	flag.StringVar(&b.figure, "figure", "build/scaling.svg", "the `file` for the figure")
	parts := flag.String("parts", "binary,r,generalised,serial,methods,search,process,million,census,browser,figure", "what to run")
	flag.Parse()
	if err := b.run(strings.Split(*parts, ",")); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func (b *bench) run(parts []string) (err error) {
	if b.scratch, err = os.MkdirTemp("", "postsel-bench"); err != nil {
		return err
	}
	defer func() {
		_ = os.RemoveAll(b.scratch)
		fmt.Println(render.Page{Tables: []render.Table{{Rows: b.rows, Columns: []render.Column{
			{Name: "job", Left: true}, {Name: "postsel"}, {Name: "R"}, {Name: "result", Left: true}, {Name: "target", Left: true},
		}}}}.Text())
	}()
	for _, part := range []struct {
		name string
		run  func() error
	}{
		{"binary", b.millionBinary}, {"generalised", b.generalised},
		{"r", b.againstR}, {"serial", b.serial},
		{"methods", b.methods}, {"search", b.search}, {"process", b.process}, {"million", b.million}, {"census", b.census}, {"browser", b.browser}, {"figure", b.scaling},
	} {
		if !slices.Contains(parts, part.name) {
			continue
		}
		fmt.Fprintln(os.Stderr, "running", part.name)
		if err := part.run(); err != nil {
			return fmt.Errorf("%s: %w", part.name, err)
		}
	}
	return nil
}

func (b *bench) add(job string, ours, theirs time.Duration, result, target string) {
	b.rows = append(b.rows, []string{job, show(ours), show(theirs), result, target})
}

func show(d time.Duration) string {
	switch {
	case d == 0:
		return ""
	case d < time.Millisecond:
		return fmt.Sprintf("%.0f µs", d.Seconds()*1e6)
	case d < time.Second:
		return fmt.Sprintf("%.3g ms", d.Seconds()*1e3)
	}
	return fmt.Sprintf("%.3g s", d.Seconds())
}

// measure returns the mean time of a call in the best of three rounds, each of
// at least 0.15 s, as the R script does. A call of over two seconds runs once.
func measure(job func() error) (time.Duration, error) {
	best := time.Duration(1 << 62)
	for range 3 {
		calls, start := 0, time.Now()
		for ; calls == 0 || time.Since(start) < 150*time.Millisecond; calls++ {
			if err := job(); err != nil {
				return 0, err
			}
		}
		if best = min(best, time.Since(start)/time.Duration(calls)); best > 2*time.Second {
			break
		}
	}
	return best, nil
}
