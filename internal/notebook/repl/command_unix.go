//go:build unix

package repl

import (
	"os/exec"
	"syscall"
)

// cancelWithChildren makes an interrupt end the programs that a shell has started, too.
func cancelWithChildren(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
}
