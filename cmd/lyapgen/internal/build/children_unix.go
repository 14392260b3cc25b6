//go:build unix

package build

import (
	"os/exec"
	"syscall"
)

// cancelWithChildren gives cmd a process group of its own, and makes its context kill the whole group.
func cancelWithChildren(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
}
