//go:build unix

package kernel

import (
	"context"
	"errors"
	"os"
	"strconv"
	"syscall"
	"time"
)

// watchParent calls stop when the Jupyter that started the kernel has died.
// Jupyter names itself in the environment, unless the kernel is meant to outlive it.
func watchParent(ctx context.Context, stop func()) {
	parent, err := strconv.Atoi(os.Getenv("JPY_PARENT_PID"))
	if err != nil || parent <= 1 {
		return
	}
	first := os.Getppid()
	ticker := time.NewTicker(500 * time.Millisecond)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			// A dead parent that nobody has waited for still answers signal 0.
			if first == parent && os.Getppid() != parent || errors.Is(syscall.Kill(parent, 0), syscall.ESRCH) {
				stop()
			}
		}
	}
}
