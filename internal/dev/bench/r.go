//go:build unix

package main

import (
	"bytes"
	_ "embed"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/framingham"
	"github.com/postsel-go/postsel/pkg/inflation"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

//go:embed jobs.R
var script []byte

const (
	inputs            = "testdata/reference/inputs/"
	clustered         = inputs + "clustered.csv"
	clusteredFormula  = "y ~ x1 + x2 + x3 + x4 + x5 + x6 + (1 | id)"
	framinghamFormula = "cholst ~ sex + age + year + (1 | newid)"
)

func (b *bench) rscript(args ...string) ([]byte, error) {
	cmd := exec.CommandContext(b.ctx, "Rscript", append([]string{"-"}, args...)...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(script), os.Stderr
	return cmd.Output()
}

// inR times a job of jobs.R.
func (b *bench) inR(job, file, formula string) (took time.Duration, answer float64, err error) {
	out, err := b.rscript(job, file, formula)
	if err != nil {
		return 0, 0, fmt.Errorf("running R: %w", err)
	}
	var seconds float64
	_, err = fmt.Sscan(string(out), &seconds, &answer)
	return time.Duration(seconds * float64(time.Second)), answer, err
}

// save writes a table where R can read it.
func (b *bench) save(name string, table *frame.Frame, err error) (string, error) {
	if err != nil {
		return "", err
	}
	path := filepath.Join(b.scratch, name)
	return path, table.Save(path)
}

func (b *bench) visits() (string, error) {
	table, err := framingham.Load(b.ctx, framingham.Options{AllowSimulated: true})
	if err == nil && table.Label() != "" {
		fmt.Fprintln(os.Stderr, "the real data cannot be had, so Framingham and inflation are simulated")
	}
	return b.save("visits.csv", table, err)
}

func (b *bench) panel() (string, error) {
	table, err := inflation.Load(b.ctx, inflation.Options{AllowSimulated: true})
	if err == nil {
		table, err = table.Filter(func(r frame.Row) bool { return r.Float("inflation") > -9.86 })
	}
	if err == nil {
		table, err = table.Derive("y", func(r frame.Row) float64 { return math.Log(r.Float("inflation") + 10.86) })
	}
	if err == nil {
		table, err = table.Derive("t", func(r frame.Row) float64 { return (r.Float("year") - 1997) / 10 })
	}
	return b.save("panel.csv", table, err)
}

// fromR writes a data set of an R package to a file.
func (b *bench) fromR(library, data string) (string, error) {
	path := filepath.Join(b.scratch, data+".csv")
	_, err := b.rscript("export", path, library, data)
	return path, err
}

func (b *bench) instEval() (string, error) { return b.fromR("lme4", "InstEval") }

// pair is a job that both sides do. Kind names it in jobs.R.
type pair struct {
	name, kind, formula string
	file                func() (string, error)
	target              int
}

func (b *bench) againstR() error {
	fixed := func(path string) func() (string, error) { return func() (string, error) { return path, nil } }
	for _, p := range []pair{
		{"one fit, random intercept (Framingham)", "fit", framinghamFormula, b.visits, 200},
		{"one fit, random slope (sleepstudy)", "fit", "Reaction ~ Days + (Days | Subject)", fixed(inputs + "sleepstudy.csv"), 100},
		{"one fit, crossed (InstEval)", "fit", "y ~ service + (1 | s) + (1 | d) + (1 | dept)", b.instEval, 5},
		{"one fit, three smooths (inflation)", "smooth", "y ~ gdp_growth + s(credit_growth) + s(trade_openness) + s(year) + (t | iso3)", b.panel, 20},
		{"one backward elimination", "step", clusteredFormula, fixed(clustered), 5000},
	} {
		if err := b.compare(p); err != nil {
			return fmt.Errorf("%s: %w", p.name, err)
		}
	}
	return nil
}

func (b *bench) compare(p pair) error {
	file, err := p.file()
	if err != nil {
		return err
	}
	job, answer, err := b.ours(p, file)
	if err != nil {
		return err
	}
	formula := p.formula
	if p.kind == "smooth" { // gamm4 takes the random term apart, and has another default basis
		formula = strings.ReplaceAll(strings.TrimSuffix(formula, " + (t | iso3)"), ")", `, bs = "ps")`)
	}
	theirs, want, err := b.inR(p.kind, file, formula)
	if err != nil {
		return err
	}
	took, err := measure(job)
	if err != nil {
		return err
	}
	// R stops at its default tolerances here, so the check is looser than the tests'.
	if got, err := answer(); err != nil || math.Abs(got-want) > 1e-3*min(1, want) {
		return fmt.Errorf("postsel has %g, and R has %g (%w)", got, want, err)
	}
	if p.formula == framinghamFormula {
		b.lmer = theirs
	}
	b.add(p.name, took, theirs, fmt.Sprintf("%.0f × R", float64(theirs)/float64(took)), fmt.Sprintf("%d ×", p.target))
	return nil
}

// ours returns our side of a job, and a function that gives its answer once it has run.
func (b *bench) ours(p pair, file string) (job func() error, answer func() (float64, error), err error) {
	table, err := frame.Read(file)
	if err != nil {
		return nil, nil, err
	}
	model, err := lmm.New(table, p.formula, lmm.Options{})
	if err != nil {
		return nil, nil, err
	}
	final := model
	answer = func() (float64, error) {
		fit, err := final.Fit(b.ctx)
		if p.kind == "smooth" {
			return fit.Sigma(), err
		}
		return fit.Criterion(), err
	}
	if p.kind != "step" {
		return func() error { return b.fit(table, p.formula) }, answer, nil
	}
	return func() error {
		chosen, err := selection.Backward{}.Select(b.ctx, model)
		if err == nil {
			final = chosen.Model
		}
		return err
	}, answer, nil
}

// fit goes from a table and a formula to the tests of the coefficients.
func (b *bench) fit(table *frame.Frame, formula string) error {
	model, err := lmm.New(table, formula, lmm.Options{})
	if err != nil {
		return err
	}
	fit, err := model.Fit(b.ctx)
	fit.Coefficients()
	return err
}
