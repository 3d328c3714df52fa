//go:build unix

package main

import (
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"syscall"
	"time"
)

//go:embed kernel.py
var kernelScript string

// command times the binary, and returns its peak memory in bytes.
func (b *bench) command(args ...string) (took time.Duration, peak int64, err error) {
	took, err = measure(func() error {
		cmd := exec.CommandContext(b.ctx, b.binary, args...)
		cmd.Env = append(os.Environ(), "JUPYTER_DATA_DIR="+b.scratch)
		if out, err := cmd.CombinedOutput(); err != nil {
			return fmt.Errorf("%s: %w: %s", cmd, err, out)
		}
		if usage, ok := cmd.ProcessState.SysUsage().(*syscall.Rusage); ok {
			peak = max(peak, usage.Maxrss)
		}
		return nil
	})
	if runtime.GOOS != "darwin" {
		peak *= 1024
	}
	return took, peak, err
}

func (b *bench) process() error {
	took, _, err := b.command("fit", clustered, clusteredFormula)
	if err != nil {
		return err
	}
	b.add("postsel fit on a small file, whole process", took, 0, "", "50 ms")
	var study [2]time.Duration
	for i := range study {
		if study[i], _, err = b.command("study", "review-table1", "--setting", "40x5", "--reps", "60", "--workers", fmt.Sprint(i+1)); err != nil {
			return err
		}
	}
	b.add("a study on two cores", study[1], 0, fmt.Sprintf("%.2f × one core", float64(study[0])/float64(study[1])), "1.8 ×")
	if _, _, err := b.command("install"); err != nil {
		return err
	}
	// Debian's modules are visible to Debian's Python alone.
	for _, python := range []string{"python3", "/usr/bin/python3"} {
		cmd := exec.CommandContext(b.ctx, python, "-c", kernelScript)
		cmd.Env = append(os.Environ(), "JUPYTER_DATA_DIR="+b.scratch)
		var start, cell float64
		out, _ := cmd.Output()
		if _, err = fmt.Sscan(string(out), &start, &cell); err == nil {
			b.add("kernel start", time.Duration(start*1e9), 0, "", "1 s")
			b.add("a trivial cell", time.Duration(cell*1e9), 0, "", "100 ms")
			return nil
		}
	}
	return fmt.Errorf("no Python with jupyter_client could time the kernel: %w", err)
}
