package kernel

import (
	"context"
	"os"
	"strconv"
	"syscall"
)

// watchParent calls stop when the Jupyter that started the kernel has died.
// On Windows the variable holds an inherited handle of its process.
func watchParent(_ context.Context, stop func()) {
	handle, err := strconv.ParseUint(os.Getenv("JPY_PARENT_PID"), 10, 64)
	if err != nil {
		return
	}
	if event, err := syscall.WaitForSingleObject(syscall.Handle(handle), syscall.INFINITE); err == nil && event == syscall.WAIT_OBJECT_0 {
		stop()
	}
}
