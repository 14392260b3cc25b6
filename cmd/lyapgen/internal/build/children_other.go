//go:build !unix

package build

import "os/exec"

// cancelWithChildren has nothing to do: on Windows, Ctrl-C reaches every process of the console.
func cancelWithChildren(*exec.Cmd) {}
