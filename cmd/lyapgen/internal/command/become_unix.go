//go:build unix

package command

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/lyapgen/lyapgen/internal/base/interrupt"
)

// become replaces this process by a model binary, which then gets signals and the terminal directly.
func become(ctx context.Context, binary string, args []string) error {
	signal.Reset(interrupt.Signals()...) // one that was caught from here on would be lost
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	err := syscall.Exec(binary, append([]string{"lyapgen"}, args...), os.Environ())
	return failure{fmt.Errorf("cannot start %s: %w; remove it, or set LYAPGEN_CACHE to a folder from which programs can run", binary, err)}
}
