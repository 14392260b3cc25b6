//go:build unix

package command

import (
	"fmt"
	"os"
	"syscall"
)

// become replaces this process by a model binary, which then gets signals and the terminal directly.
func become(binary string, args []string) error {
	err := syscall.Exec(binary, append([]string{"lyapgen"}, args...), os.Environ())
	return failure{fmt.Errorf("cannot start %s: %w; remove it, or set LYAPGEN_CACHE to a folder from which programs can run", binary, err)}
}
