//go:build !unix

package repl

import "os/exec"

// cancelWithChildren has no process group to use here: an interrupt ends the shell alone.
func cancelWithChildren(*exec.Cmd) {}
