package testenv

import (
	"fmt"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"
)

// TimeInR returns the time of one R expression, after setup and a first call
// that is not counted. It is the best of five rounds of the given number of
// calls. It skips if R cannot run the code, in CI too.
func TimeInR(b *testing.B, setup, expression string, calls int) time.Duration {
	b.Helper()
	script := fmt.Sprintf(`suppressMessages({%s; f <- function() %s; f()})->.
cat(min(replicate(5, system.time(for (i in 1:%d) f())[["elapsed"]])))`, setup, expression, calls)
	out, err := exec.CommandContext(b.Context(), "Rscript", "-e", script).Output()
	if err != nil {
		b.Skipf("R and lme4 are needed for the comparison (Debian: r-cran-lmertest): %v", err)
	}
	seconds, err := strconv.ParseFloat(strings.TrimSpace(string(out)), 64)
	if err != nil {
		b.Fatal(err)
	}
	return time.Duration(seconds / float64(calls) * float64(time.Second))
}

// FraminghamFormula is the model whose fit by lme4 is the unit of speed.
const FraminghamFormula = "cholst ~ sex + age + year + (1 | newid)"

// Lmer returns the time that lme4 takes for one Framingham fit on this machine, now.
func Lmer(b *testing.B) time.Duration {
	b.Helper()
	setup := fmt.Sprintf("library(lme4); d <- read.csv(%q)", Data(b, "framingham/framingham.csv"))
	return TimeInR(b, setup, "lmer("+FraminghamFormula+", d)", 20)
}

// PerOp returns the time of one iteration of a finished benchmark loop.
func PerOp(b *testing.B) time.Duration { return b.Elapsed() / time.Duration(b.N) }
