package cli

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"time"

	"github.com/lyapgen/lyapgen/internal/base/atomicfile"
	"github.com/lyapgen/lyapgen/internal/base/option"
	"github.com/lyapgen/lyapgen/runtime"
)

// runFiles are the files that a run was asked to write, or "".
type runFiles struct{ history, save, checkpoint string }

func (c *command) run(ctx context.Context, args []string) error {
	f := newFlags()
	var files runFiles
	asJSON := f.Bool("json", false, "")
	f.text("history", &files.history)
	f.text("save", &files.save)
	f.text("checkpoint", &files.checkpoint)
	if err := c.parseRun(f, args); err != nil {
		return err
	}
	if err := files.claim(); err != nil {
		return err
	}
	solver, err := c.start(files.checkpoint)
	if err != nil {
		return err
	}
	c.warn(c.system.Model.Warnings)
	ending := c.advance(ctx, solver, files.checkpoint)
	if errors.As(ending, new(*runtime.RunError)) || status(ending) == exitBadInput {
		return ending
	}
	result := solver.Result()
	if result == nil {
		return fmt.Errorf("%w before anything was measured, so there is no partial result", ending)
	}
	if result.Partial {
		ending = fmt.Errorf("%w: the result is partial", ending)
	}
	c.warn(result.Warnings[len(c.system.Model.Warnings):])
	if *asJSON {
		err = newReport(c.system, result).write(c.stdout)
	} else {
		_, err = io.WriteString(c.stdout, describe(c.system, result))
	}
	if err = errors.Join(err, c.writeFiles(ctx, files, result)); err != nil {
		return errors.Join(ending, writeError{err})
	}
	return ending
}

func (c *command) warn(warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintln(c.stderr, "warning:", option.AsFlags(warning))
	}
}

// claim checks, before a long run, that its files can be written.
func (files runFiles) claim() error {
	seen := map[string]bool{}
	for _, file := range []struct{ path, start string }{{files.history, historyStart}, {files.save, reportStart}, {files.checkpoint, ""}} {
		if file.path == "" {
			continue
		}
		if path, _ := filepath.Abs(file.path); seen[path] {
			return fmt.Errorf("%s is named for two different files", file.path)
		} else {
			seen[path] = true
		}
		if err := atomicfile.Claim(file.path, func(start []byte) bool { return bytes.HasPrefix(start, []byte(file.start)) }); err != nil {
			return err
		}
	}
	return nil
}

func (c *command) start(checkpoint string) (*runtime.Solver, error) {
	solver, refusal := c.resume(checkpoint)
	if solver != nil {
		return solver, nil
	}
	solver, err := runtime.NewSolver(c.system, c.options)
	return solver, cmp.Or(err, refusal) // a mistake in the flags is not the checkpoint's fault
}

// resume returns no solver and no error if there is no checkpoint yet.
func (c *command) resume(checkpoint string) (*runtime.Solver, error) {
	if checkpoint == "" {
		return nil, nil
	}
	data, err := os.ReadFile(checkpoint)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	solver, err := runtime.Resume(c.system, c.options, data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w; it is left as it is: remove it, or choose another name", checkpoint, err)
	}
	fmt.Fprintf(c.stderr, "resuming from %s, with a time of %.6g measured\n", checkpoint, solver.Time())
	return solver, nil
}

// advance runs the solver in slices of time, between which it shows progress and saves.
func (c *command) advance(ctx context.Context, solver *runtime.Solver, checkpoint string) error {
	bar := newBar(c.stderr, solver.Progress().Fraction)
	defer bar.clear()
	var nextSave time.Time
	for {
		slice, cancel := context.WithTimeout(ctx, 200*time.Millisecond)
		err := solver.Run(slice)
		cancel()
		paused := errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil
		if err != nil && !errors.Is(err, slice.Err()) {
			return err
		}
		if began := time.Now(); checkpoint != "" && (!paused || began.After(nextSave)) {
			if err := atomicfile.WriteBytes(checkpoint, solver.Checkpoint()); err != nil {
				return writeError{err}
			}
			nextSave = began.Add(max(time.Second, 100*time.Since(began)))
		}
		if err == nil {
			return nil
		} else if !paused {
			return context.Cause(ctx)
		}
		progress, note := solver.Progress(), "transient"
		if !math.IsNaN(progress.Leading) {
			note = fmt.Sprintf("λ1 = %.5g", progress.Leading)
		}
		bar.show(progress.Fraction, note)
	}
}

func (c *command) writeFiles(ctx context.Context, files runFiles, result *runtime.Result) error {
	var history, save error
	if files.history != "" {
		history = atomicfile.WriteBytes(files.history, historyTable(result))
	}
	if files.save != "" {
		r := newReport(c.system, result)
		r.Orbit = traceOrbit(ctx, c.system, result)
		save = atomicfile.Write(files.save, 0o666, r.write)
	}
	return errors.Join(history, save)
}

const historyStart = "time,lambda1,"

func historyTable(result *runtime.Result) []byte {
	text := []byte("time")
	for _, name := range []string{"lambda", "ci"} {
		for i := range result.Exponents {
			text = fmt.Append(text, ",", name, i+1)
		}
	}
	for _, point := range result.History {
		text = fmt.Append(text, "\n", point.Time)
		for _, v := range append(point.Exponents, point.CI95...) {
			if text = append(text, ','); !math.IsNaN(v) {
				text = fmt.Append(text, v)
			}
		}
	}
	return append(text, '\n')
}
