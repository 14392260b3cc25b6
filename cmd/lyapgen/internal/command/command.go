// Package command is lyapgen's command line.
package command

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"syscall"

	"github.com/lyapgen/lyapgen/cmd/lyapgen/internal/build"
	"github.com/lyapgen/lyapgen/cmd/lyapgen/internal/slurm"
	"github.com/lyapgen/lyapgen/internal/base/spell"
	"github.com/lyapgen/lyapgen/parser"
	"github.com/lyapgen/lyapgen/runtime/sweep"
)

// command is one of lyapgen's commands.
type command struct {
	run  func(context.Context, *arguments) error
	help string
	// flags are those it reads itself. With passes set, it hands all others to the model binary.
	flags  []string
	passes bool
}

func commands() map[string]command {
	return map[string]command{
		"run":    {run, runHelp, []string{"set", "plot", "plot-kind"}, true},
		"sweep":  {sweepGrid, sweepHelp, []string{"set", "plot", "plot-kind", "slurm", "sbatch", "out", "vary"}, true},
		"check":  {checkModel, checkHelp, []string{"set"}, false},
		"gen":    {generate, genHelp, []string{"set", "out", "package", "standalone"}, false},
		"build":  {buildBinary, buildHelp, []string{"set", "out"}, false},
		"merge":  {merge, mergeHelp, []string{"out"}, false},
		"plot":   {drawSaved, plotHelp, []string{"out", "plot", "kind", "plot-kind"}, false},
		"import": {importODE, importHelp, []string{"out"}, false},
	}
}

// failure is an error of the work itself, where the input was fine.
type failure struct{ error }

// exit is the status of a model binary that has already said why.
type exit int

func (e exit) Error() string { return fmt.Sprint("exit status ", int(e)) }

// Main runs a command line, without the program's name, and returns the exit status.
func Main(args []string) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	err := dispatch(ctx, args)
	var status exit
	switch {
	case err == nil:
		return 0
	case errors.As(err, &status):
		return int(status)
	case errors.As(err, new(parser.ErrorList)):
		fmt.Fprintln(os.Stderr, err)
		return 2
	}
	fmt.Fprintln(os.Stderr, "lyapgen:", err)
	switch {
	case ctx.Err() != nil:
		return 130
	case errors.As(err, new(failure)), errors.As(err, new(build.Error)), errors.As(err, new(slurm.Error)), errors.As(err, new(*sweep.WriteError)):
		return 1
	}
	return 2
}

func dispatch(ctx context.Context, args []string) error {
	if len(args) == 0 {
		fmt.Fprint(os.Stderr, overview)
		return exit(2)
	}
	name, args := args[0], args[1:]
	switch {
	case name == "version" || name == "--version":
		info, _ := debug.ReadBuildInfo()
		fmt.Println("lyapgen", info.Main.Version, info.GoVersion)
		return nil
	case name == "help" && len(args) > 0:
		name, args = args[0], []string{"--help"}
	case name == "help" || isHelp(name):
		fmt.Print(overview)
		return nil
	}
	c, ok := commands()[name]
	if _, err := os.Stat(name); !ok && err == nil {
		return fmt.Errorf("a command comes first, as in lyapgen run %s", name)
	} else if !ok {
		return fmt.Errorf("unknown command %q%s (lyapgen help lists them)", name, spell.Suggest(name, slices.Sorted(maps.Keys(commands()))))
	}
	a, err := split(name, c, args)
	if err != nil {
		return err
	}
	if a.help {
		fmt.Print(c.help)
		return nil
	}
	return c.run(ctx, a)
}
