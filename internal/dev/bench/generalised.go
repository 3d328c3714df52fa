//go:build unix

package main

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"time"

	"github.com/postsel-go/postsel/internal/model/family"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/internal/sys/atomicfile"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
)

// generalised times binary and count models beside glmer, and selection beside a fit.
func (b *bench) generalised() error {
	for _, c := range []struct {
		name, file, family, formula string
		target                      int
	}{
		{"cbpp", "cbpp", "binomial", "cbind(incidence, size - incidence) ~ factor(period) + (1 | herd)", 30},
		{"Contraception", "contraception", "binomial", "use ~ age + I(age^2) + urban + livch + (1 | district)", 30},
		{"VerbAgg", "verbagg", "binomial", "r2 ~ Anger + Gender + btype + situ + (1 | id) + (1 | item)", 20},
		{"grouseticks", "grouseticks", "poisson", "TICKS ~ factor(YEAR) + cHEIGHT + (1 | BROOD) + (1 | INDEX) + (1 | LOCATION)", 20},
	} {
		file := inputs + c.file + ".csv"
		theirs, want, err := b.inR(c.family, file, c.formula)
		if err != nil {
			return err
		}
		fit, took, err := b.fitGeneralised(file, c.family, c.formula)
		if err != nil || !(math.Abs(fit.Criterion()-want) < 0.02) {
			return fmt.Errorf("%s: postsel has %g, and R has %g (%w)", c.name, fit.Criterion(), want, err)
		}
		b.add("one fit, "+c.family+" ("+c.name+")", took, theirs, fmt.Sprintf("%.0f × R", float64(theirs)/float64(took)), fmt.Sprintf("%d ×", c.target))
		if c.name == "Contraception" || c.name == "VerbAgg" {
			if err := b.selectGeneralised(c.name, fit.Model(), took); err != nil {
				return err
			}
		}
	}
	fit, took, err := b.fitGeneralised("data/guimmun.csv", "binomial",
		"immun ~ kid2p + mom25p + ord + ethn + momEd + husEd + momWork + rural + pcInd81 + (1 | mom) + (1 | comm)")
	if err != nil {
		return err
	}
	return b.selectGeneralised("guImmun", fit.Model(), took)
}

// fitGeneralised times the way from a table and a formula to the tests of the coefficients.
func (b *bench) fitGeneralised(file, name, formula string) (fit *lmm.Fit, took time.Duration, err error) {
	table, err := frame.Read(file)
	if err != nil {
		return nil, 0, err
	}
	took, err = measure(func() error {
		model, err := lmm.New(table, formula, lmm.Options{Family: name})
		if err == nil {
			fit, err = model.Fit(b.ctx)
		}
		fit.Coefficients()
		return err
	})
	return fit, took, err
}

func (b *bench) selectGeneralised(name string, model *lmm.Model, oneFit time.Duration) error {
	took, err := measure(func() error {
		_, err := postsel.Analysis{Model: model, Workers: 1}.Run(b.ctx)
		return err
	})
	b.add("the fit, backward elimination and conditional intervals ("+name+")", took, 0,
		fmt.Sprintf("%.2f × one fit", float64(took)/float64(oneFit)), "under 2 ×")
	return err
}

// millionBinary reads and fits a million binary rows with ten covariates, and a tenth of that.
// It must run before this process grows, since a child's peak memory counts its parent's.
func (b *bench) millionBinary() (err error) {
	var took [2]time.Duration
	var peak int64
	for i, groups := range []int{10_000, 100_000} {
		file := filepath.Join(b.scratch, fmt.Sprint("binary", groups, ".csv"))
		if err := atomicfile.Write(file, func(w io.Writer) error { return writeBinary(w, groups) }); err != nil {
			return err
		}
		if took[i], peak, err = b.command("fit", file, allCovariates, "--family", "binomial"); err != nil {
			return err
		}
	}
	b.add("reading and fitting 1,000,000 binary rows × 12", took[1], 0,
		fmt.Sprintf("%.1f × a tenth; %d MB", float64(took[1])/float64(took[0]), peak/1e6), "12 ×; 1000 MB")
	return nil
}

// writeBinary writes groups of ten rows, with ten covariates of which three matter.
func writeBinary(w io.Writer, groups int) error {
	random, out := seeded.New(1, "binary"), bufio.NewWriter(w)
	fmt.Fprintln(out, "x1,x2,x3,x4,x5,x6,x7,x8,x9,x10,id,y")
	for group := range groups {
		intercept := random.NormFloat64() - 1
		for range 10 {
			eta := intercept
			for j := range 10 {
				x := random.NormFloat64()
				if fmt.Fprintf(out, "%.5g,", x); j < 3 {
					eta += x / 2
				}
			}
			fmt.Fprintf(out, "%d,%g\n", group, family.Logit.Draw(random, family.Logit.Mean(eta), 1, 0))
		}
	}
	return out.Flush()
}
