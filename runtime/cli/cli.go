// Package cli is the command line of a model binary.
package cli

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/lyapgen/lyapgen/internal/base/interrupt"
	"github.com/lyapgen/lyapgen/internal/base/option"
	"github.com/lyapgen/lyapgen/internal/base/usage"
	"github.com/lyapgen/lyapgen/runtime"
	"github.com/lyapgen/lyapgen/runtime/sweep"
)

// The exit statuses. After a signal it is 128 plus the signal's number.
const (
	exitFailed   = 1
	exitBadInput = 2
)

// command is one invocation.
type command struct {
	program        string
	system         runtime.System
	options        runtime.Options
	stdin          io.Reader
	stdout, stderr io.Writer
}

// Main runs a model binary's command line, whose first word is the program's
// name, on the process's standard streams. It returns the exit status.
func Main(system runtime.System, defaults runtime.Options, args []string) int {
	ctx, stop := interrupt.Context()
	defer stop()
	c := &command{filepath.Base(args[0]), system, defaults, os.Stdin, os.Stdout, os.Stderr}
	return c.main(ctx, args[1:])
}

func (c *command) main(ctx context.Context, args []string) int {
	name := "run"
	if len(args) > 0 && !strings.HasPrefix(args[0], "-") {
		name, args = args[0], args[1:]
	}
	var err error
	switch name {
	case "run":
		err = c.run(ctx, args)
	case "sweep":
		err = c.sweep(ctx, args)
	case "merge":
		err = c.merge(ctx, args)
	case "field":
		err = c.field(args)
	case "help":
		name, err = append(args, "run")[0], flag.ErrHelp
	default:
		err = fmt.Errorf("unknown command %q: choose run, sweep or merge", name)
	}
	if errors.Is(err, flag.ErrHelp) {
		fmt.Fprint(c.stdout, usage.Binary(c.program, c.system.Model.Name, name, option.Of(&c.options)))
		return 0
	}
	if err != nil {
		fmt.Fprintf(c.stderr, "%s: %v\n", c.program, option.AsFlags(err.Error()))
	}
	return status(err)
}

// writeError is a result that could not be written.
type writeError struct{ error }

func status(err error) int {
	var stopped interrupt.Error
	switch {
	case err == nil:
		return 0
	case errors.As(err, &stopped):
		return stopped.Status()
	case errors.As(err, new(*runtime.RunError)), errors.As(err, new(*sweep.WriteError)), errors.As(err, new(writeError)):
		return exitFailed
	}
	return exitBadInput
}
