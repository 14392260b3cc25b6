package casetest

import (
	"context"
	"fmt"

	"github.com/lyapgen/lyapgen/runtime"
)

// resumes extends the checkpoint of a shorter run, which must give the very same result.
func (r *outcome) resumes() {
	finish := func(solver *runtime.Solver, err error) *runtime.Solver {
		if err == nil {
			err = solver.Run(context.Background())
		}
		if err != nil {
			r.Fatalf("%s: %v", r.title, err)
		}
		return solver
	}
	spelt := func(r *runtime.Result) string {
		return fmt.Sprint(r.Exponents, r.CI95, r.Verdict, r.Warnings, r.Notes, r.Steps, r.State, r.History)
	}
	shorter := r.options
	shorter.Time = r.result.Time / 10 * 9
	saved := finish(runtime.NewSolver(r.system, shorter)).Checkpoint()
	if got, want := spelt(finish(runtime.Resume(r.system, r.options, saved)).Result()), spelt(r.result); got != want {
		r.Errorf("%s: resumed\n%.400s\nunbroken\n%.400s", r.title, got, want)
	}
}
