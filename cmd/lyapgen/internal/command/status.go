package command

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/lyapgen/lyapgen/cmd/lyapgen/internal/build"
	"github.com/lyapgen/lyapgen/cmd/lyapgen/internal/slurm"
	"github.com/lyapgen/lyapgen/internal/base/atomicfile"
	"github.com/lyapgen/lyapgen/internal/base/interrupt"
	"github.com/lyapgen/lyapgen/internal/base/option"
	"github.com/lyapgen/lyapgen/parser"
	"github.com/lyapgen/lyapgen/runtime/sweep"
)

const (
	exitFailed   = 1
	exitBadInput = 2
)

// failure is an error of the work itself, where the input was fine.
type failure struct{ error }

// exit is the status of a model binary that has already said why.
type exit int

func (e exit) Error() string { return fmt.Sprint("exit status ", int(e)) }

// conclude prints a command's error, and returns its exit status.
func conclude(ctx context.Context, err error) int {
	var status exit
	switch {
	case err == nil:
		return 0
	case errors.As(err, &status):
		return int(status)
	case errors.As(err, new(parser.ErrorList)):
		fmt.Fprintln(os.Stderr, err)
		return exitBadInput
	}
	fmt.Fprintln(os.Stderr, "lyapgen:", option.AsFlags(err.Error()))
	var signal interrupt.Error
	switch {
	case errors.As(context.Cause(ctx), &signal):
		return signal.Status()
	case errors.As(err, new(failure)), errors.As(err, new(build.Error)), errors.As(err, new(slurm.Error)), failedToWrite(err):
		return exitFailed
	}
	return exitBadInput
}

func failedToWrite(err error) bool {
	var file *fs.PathError
	if errors.As(err, &file) {
		return slices.Contains([]string{atomicfile.Op, "write", "mkdir", "remove"}, file.Op)
	}
	return errors.As(err, new(*sweep.WriteError))
}
