//go:build unix

package main

import (
	"bufio"
	_ "embed"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"strconv"
	"strings"
	"time"

	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/internal/sim/households"
	"github.com/postsel-go/postsel/internal/sys/atomicfile"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/sae"
)

//go:embed census.R
var censusScript string

//go:embed census.py
var svyScript string

const povertyLine = 12

// censusDesign has 500 areas, a survey of 20,000 households, and six covariates that matter among ten.
func censusDesign(units int) households.Design {
	d := households.Design{Areas: 500, Units: units, Beta: []float64{0.2, -0.15, 0.1, 0.1, 0.05, -0.03, 0, 0, 0, 0}, AreaSD: 0.15}
	for n := 10; n <= 70; n += 2 {
		d.Sampled = append(d.Sampled, n)
	}
	return d
}

// census estimates poverty in a census of 2.5 million households, and in a tenth of that.
func (b *bench) census() error {
	survey, census := filepath.Join(b.scratch, "survey.csv"), filepath.Join(b.scratch, "census.csv")
	large := censusDesign(5000)
	if err := writeHouseholds(large, survey, census); err != nil {
		return err
	}
	// A child's peak memory counts its parent's. Linux lets a process forget its own.
	debug.FreeOSMemory()
	_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0o200)
	took, peak, err := b.command("sae", survey, large.Formula("income"), "--census", census,
		"--indicator", "headcount", "--line", fmt.Sprint(povertyLine), "--log-shift", "--select", "caic", "--draws", "200")
	if err != nil {
		return err
	}
	b.add("poverty rates of 2.5 million households: reading, and 200 draws of a log-shift and cAIC", took, 0, fmt.Sprint(peak/1e6, " MB"), "30 s; 1000 MB")
	whole, means, err := b.povertyEstimates(survey, census)
	if err != nil {
		return err
	}
	theirs, err := b.povertyInR(survey, census, means)
	if err != nil {
		return err
	}
	if err := b.povertyInSvy(survey, census, whole, means); err != nil {
		return err
	}
	if err := writeHouseholds(censusDesign(500), survey, census); err != nil {
		return err
	}
	tenth, _, err := b.povertyEstimates(survey, census)
	b.add("their headcount and gap, once the files are read", whole, theirs,
		fmt.Sprintf("%.1f × R; %.1f × a tenth", float64(theirs)/float64(whole), float64(whole)/float64(tenth)), "2 s; at most 10 × a tenth")
	return err
}

// povertyEstimates times the fit and both indicators, and returns their means over the areas.
func (b *bench) povertyEstimates(surveyFile, censusFile string) (took time.Duration, means [2]float64, err error) {
	survey, err := frame.Read(surveyFile)
	if err != nil {
		return 0, means, err
	}
	a := sae.Analysis{Line: povertyLine, Method: sae.EstimatesOnly{}}
	if a.Census, err = frame.Read(censusFile); err != nil {
		return 0, means, err
	}
	took, err = measure(func() (err error) {
		if a.Model, err = lmm.New(survey, censusDesign(0).Formula("log(income)"), lmm.Options{}); err != nil {
			return err
		}
		for k, indicator := range []sae.Indicator{sae.Headcount, sae.Gap} {
			a.Indicator, means[k] = indicator, 0
			result, err := a.Run(b.ctx)
			if err != nil {
				return err
			}
			for _, area := range result.Areas {
				means[k] += area.Estimate / float64(len(result.Areas))
			}
		}
		return nil
	})
	return took, means, err
}

// povertyInR times the baseline, and checks that it gives our means.
func (b *bench) povertyInR(survey, census string, ours [2]float64) (time.Duration, error) {
	script := filepath.Join(b.scratch, "census.R")
	if err := os.WriteFile(script, []byte(censusScript), 0o600); err != nil {
		return 0, err
	}
	out, err := exec.CommandContext(b.ctx, "Rscript", script, survey, census, fmt.Sprint(povertyLine)).Output()
	if err != nil {
		return 0, fmt.Errorf("the baseline needs R and lme4: %w", err)
	}
	var seconds, rate, gap float64
	if _, err := fmt.Sscan(string(out), &seconds, &rate, &gap); err != nil {
		return 0, err
	}
	if !(math.Abs(rate-ours[0])+math.Abs(gap-ours[1]) < 1e-6) {
		return 0, fmt.Errorf("the mean rate and gap are %v here, and %g and %g in R", ours, rate, gap)
	}
	return time.Duration(seconds * float64(time.Second)), nil
}

// povertyInSvy adds the row for PyPI's svy-sae, whose estimates come from simulated censuses, and so agree only roughly.
func (b *bench) povertyInSvy(survey, census string, took time.Duration, ours [2]float64) error {
	const job, target = "headcount and gap of 2.5 million households, beside svy-sae", "5 ×"
	if installed := exec.CommandContext(b.ctx, "python3", "-c", "import svy_sae").Run() == nil; !installed {
		b.add(job, took, 0, "not run: python3 lacks svy-sae, which needs Python 3.12", target)
		return nil
	}
	cmd := exec.CommandContext(b.ctx, "python3", "-c", svyScript, survey, census, fmt.Sprint(povertyLine))
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return fmt.Errorf("svy-sae: %w", err)
	}
	var seconds, rate, gap float64
	if _, err := fmt.Sscan(string(out), &seconds, &rate, &gap); err != nil {
		return fmt.Errorf("svy-sae printed %q: %w", out, err)
	}
	if !(math.Abs(rate/ours[0]-1)+math.Abs(gap/ours[1]-1) < 0.01) {
		return fmt.Errorf("the mean rate and gap are %v here, and %g and %g in svy-sae", ours, rate, gap)
	}
	b.add(job, took, 0, fmt.Sprintf("%.1f × svy-sae's %.3g s", seconds/took.Seconds(), seconds), target)
	return nil
}

func writeHouseholds(d households.Design, surveyFile, censusFile string) error {
	random := seeded.New(1, "census")
	population, err := d.Draw(random)
	if err != nil {
		return err
	}
	_, survey, err := population.Respond(random)
	if err != nil {
		return err
	}
	for file, table := range map[string]*frame.Frame{surveyFile: survey, censusFile: population.Census} {
		if err := atomicfile.Write(file, func(w io.Writer) error { return writeShuffled(w, table) }); err != nil {
			return err
		}
	}
	return nil
}

// writeShuffled writes a table's numbers to four decimals, and its rows in random order, which is the slow case.
func writeShuffled(w io.Writer, table *frame.Frame) error {
	var columns []frame.Column
	for _, name := range table.Names() {
		column, _ := table.Column(name) // the table has its own names
		columns = append(columns, column)
	}
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, strings.Join(table.Names(), ","))
	var line []byte
	for _, row := range seeded.New(1, "order").Perm(table.Len()) {
		line = line[:0]
		for _, column := range columns {
			line = append(strconv.AppendFloat(line, math.Round(1e4*column.Float(row))/1e4, 'f', -1, 64), ',')
		}
		line[len(line)-1] = '\n'
		_, _ = out.Write(line) // Flush reports the error
	}
	return out.Flush()
}
