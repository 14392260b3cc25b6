package command

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/lyapgen/lyapgen/cmd/lyapgen/internal/plot"
	"github.com/lyapgen/lyapgen/cmd/lyapgen/internal/slurm"
	"github.com/lyapgen/lyapgen/internal/base/interrupt"
	"github.com/lyapgen/lyapgen/runtime/sweep"
)

func run(ctx context.Context, a *arguments) error {
	m, err := loadModel(ctx, a)
	if err != nil {
		return err
	}
	picture := a.picture()
	if picture.Output != "" {
		if err := picture.CheckRun(); err != nil {
			return err
		}
	}
	binary, err := m.binary(ctx, thisPlatform())
	if err != nil {
		return err
	}
	args := append(append([]string{"run"}, m.settings()...), m.plainRows(a.passed)...)
	if picture.Output == "" {
		return become(ctx, binary, args)
	}
	saved := a.passing("save")
	if saved == "" {
		folder, err := os.MkdirTemp("", "lyapgen-")
		if err != nil {
			return failure{err}
		}
		defer os.RemoveAll(folder)
		saved = filepath.Join(folder, "result.json")
	}
	ending := spawn(ctx, binary, append(args, "--save="+saved))
	if _, err := os.Stat(saved); ending != nil && (ctx.Err() == nil || err != nil) { // a partial result is drawn too
		return ending
	}
	if err := draw(picture, saved); err != nil {
		return failure{err}
	}
	return ending
}

// spawn runs a model binary, and passes signals on to it.
func spawn(ctx context.Context, binary string, args []string) error {
	cmd := exec.Command(binary, args...)
	cmd.Args[0], cmd.Stdin, cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = "lyapgen", os.Stdin, os.Stdout, os.Stderr, dieWithParent()
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, interrupt.Signals()...)
	defer close(signals)
	defer signal.Stop(signals)
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if err := cmd.Start(); err != nil {
		return failure{err}
	}
	go func() {
		for s := range signals {
			cmd.Process.Signal(s) // it may have ended, or on Windows have had the signal already
		}
	}()
	err := cmd.Wait()
	if status := cmd.ProcessState.ExitCode(); status > 0 {
		return exit(status)
	} else if err != nil {
		return failure{fmt.Errorf("the model binary ended: %w", err)}
	}
	return nil
}

func sweepGrid(ctx context.Context, a *arguments) error {
	m, err := loadModel(ctx, a)
	if err != nil {
		return err
	}
	out, err := a.output("--out FILE.csv")
	if err != nil {
		return err
	}
	flags := append(m.settings(), m.plainRows(a.passed)...)
	var axes []string
	for _, axis := range a.all("vary") {
		plain, err := m.plainAxis(axis)
		if err != nil {
			return err
		}
		flags, axes = append(flags, "--vary="+plain), append(axes, plain)
	}
	picture := a.picture()
	tasks, err := checkSweep(a, picture, axes)
	if err != nil {
		return err
	}
	binary, err := m.binary(ctx, thisPlatform())
	if err != nil {
		return err
	}
	switch args := append([]string{"sweep", "--out=" + out}, flags...); {
	case tasks > 0:
		err = slurm.Sweep(ctx, slurm.Job{Binary: binary, Flags: flags, Out: out, Orbit: picture.Orbit, Tasks: tasks, Options: append(a.all("sbatch"), a.rest...)}, os.Stderr)
	case picture.Output == "":
		return become(ctx, binary, args)
	default:
		err = spawn(ctx, binary, args)
	}
	if err != nil || picture.Output == "" {
		return err
	}
	if err := draw(picture, out); err != nil {
		return failure{err}
	}
	return nil
}

// checkSweep refuses, before any work, flags that do not go together. It returns the number of Slurm tasks, or 0.
func checkSweep(a *arguments, picture plot.Request, axes []string) (tasks int, err error) {
	if text := a.last("slurm"); text != "" {
		if tasks, err = strconv.Atoi(text); err != nil || tasks < 1 || tasks > slurm.MaxTasks {
			return 0, fmt.Errorf("--slurm %s: give the number of tasks, from 1 to %d", text, slurm.MaxTasks)
		}
	}
	switch sharded := a.passing("shard") != ""; {
	case tasks == 0 && len(a.all("sbatch"))+len(a.rest) > 0:
		return 0, errors.New("options for sbatch need --slurm N")
	case tasks > 0 && (sharded || a.passing("status") != ""):
		return 0, errors.New("--slurm makes and watches its own shards: drop --shard and --status")
	case picture.Output != "" && sharded:
		return 0, errors.New("a shard is only part of a picture: merge the shards, then use lyapgen plot")
	case picture.Output != "":
		// An axis with one value is not drawn.
		return tasks, picture.CheckSweep(len(slices.DeleteFunc(axes, hasOneValue)))
	}
	return tasks, nil
}

func merge(ctx context.Context, a *arguments) error {
	out, err := a.output("--out FILE.csv")
	if err != nil {
		return err
	}
	if orbits := a.last("orbit"); orbits != "" {
		err = sweep.MergeWithOrbits(ctx, out, orbits, a.words...)
	} else {
		err = sweep.Merge(ctx, out, a.words...)
	}
	if err != nil {
		return err
	}
	for _, warning := range sweep.Warnings(out) {
		fmt.Fprintln(os.Stderr, "warning:", warning)
	}
	return nil
}
