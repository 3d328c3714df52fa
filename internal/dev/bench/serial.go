//go:build unix

package main

import (
	"bytes"
	_ "embed"
	"fmt"
	"math"
	"os"
	"os/exec"
	"time"

	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
)

//go:embed serial.R
var serialScript []byte

// serialJob is a model with AR(1) errors, in the parts that nlme takes.
type serialJob struct{ name, file, fixed, random, series string }

// serial times fits with AR(1) errors against nlme's.
func (b *bench) serial() error {
	for _, job := range []serialJob{
		{"AR(1) with gaps (Milk)", "repeated/milk.csv", "protein ~ Diet + Time", "1 | Cow", "Time | Cow"},
		{"AR(1), fractional times (Ovary)", "repeated/ovary.csv", "follicles ~ sin(6.283185 * Time) + cos(6.283185 * Time)", "1 | Mare", "Time | Mare"},
		{"AR(1), random slope, unequal times (BodyWeight)", "repeated/bodyweight.csv", "weight ~ Time * factor(Diet)", "Time | Rat", "Time | Rat"},
		{"AR(1), many distinct gaps (Oxboys)", "repeated/oxboys.csv", "height ~ age + I(age^2)", "age | Subject", "age | Subject"},
	} {
		if err := b.compareSerial(job); err != nil {
			return fmt.Errorf("%s: %w", job.name, err)
		}
	}
	return nil
}

func (b *bench) compareSerial(job serialJob) error {
	cmd := exec.CommandContext(b.ctx, "Rscript", "-", inputs+job.file, job.fixed, "~"+job.random, "~"+job.series)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(serialScript), os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return fmt.Errorf("running R: %w", err)
	}
	var seconds, want, got float64
	if _, err := fmt.Sscan(string(out), &seconds, &want); err != nil {
		return err
	}
	table, err := frame.Read(inputs + job.file)
	if err != nil {
		return err
	}
	took, err := measure(func() error {
		model, err := lmm.New(table, job.fixed+" + ("+job.random+")", lmm.Options{Correlation: "ar1(" + job.series + ")"})
		if err != nil {
			return err
		}
		fit, err := model.Fit(b.ctx)
		fit.Coefficients()
		got = fit.Criterion()
		return err
	})
	if err != nil || math.Abs(got-want) > 1e-3 {
		return fmt.Errorf("postsel has %g, and R has %g (%w)", got, want, err)
	}
	theirs := time.Duration(seconds * float64(time.Second))
	b.add("one fit, "+job.name, took, theirs, fmt.Sprintf("%.0f × R", float64(theirs)/float64(took)), "50 ×")
	return nil
}
