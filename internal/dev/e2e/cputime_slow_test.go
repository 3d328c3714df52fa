//go:build unix && slow

package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// kernelTime returns the processor time that the kernels below this process have
// used: the native one's threads, or Chromium's web workers. Unlike the clock, it
// hardly depends on what else the machine does. It is zero except on Linux.
func kernelTime() time.Duration { return kernelTimeBelow(fmt.Sprint(os.Getpid())) }

func kernelTimeBelow(pid string) (total time.Duration) {
	read := func(path ...string) string {
		content, _ := os.ReadFile(filepath.Join(path...)) // a thread may have ended
		return string(content)
	}
	native := strings.Contains(read("/proc", pid, "cmdline"), "postsel\x00kernel\x00")
	threads, _ := filepath.Glob(filepath.Join("/proc", pid, "task", "*"))
	for _, thread := range threads {
		if native || strings.HasPrefix(read(thread, "comm"), "DedicatedWorker") {
			var used time.Duration
			_, _ = fmt.Sscan(read(thread, "schedstat"), &used)
			total += used
		}
		for child := range strings.FieldsSeq(read(thread, "children")) {
			total += kernelTimeBelow(child)
		}
	}
	return total
}
