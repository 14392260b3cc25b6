package casetest

import (
	"context"
	"fmt"
	"regexp"
	"slices"

	"github.com/lyapgen/lyapgen/jacobian"
	"github.com/lyapgen/lyapgen/runtime"
)

// withoutKernels returns the same system for the general stepper alone.
func withoutKernels(system runtime.System) runtime.System {
	model := *system.Model
	model.Fused, system.Model = nil, &model
	return system
}

// lacksKernel reports whether the model is too large to have a portable kernel, and that was asked for.
func (r *outcome) lacksKernel() bool {
	return r.options.Kernel == runtime.Portable && r.system.Model.Dim > jacobian.MaxUnrolled
}

// agreesFused checks that kernels did the run and a sweep's point, and that both agree with the general stepper.
func (r *outcome) agreesFused(within float64) {
	if r.lacksKernel() {
		return
	}
	general, err := runtime.Spectrum(context.Background(), withoutKernels(r.system), r.options)
	if err != nil {
		r.Fatalf("%s: the general stepper: %v", r.title, err)
	}
	row := r.sweptRow()
	if !row.InLane || r.result.FusedKernel != r.options.Kernel || r.result.FusedSteps < r.result.Steps/2 {
		r.Errorf("%s: InLane is %v, and the kernel %q took %d of %d steps", r.title, row.InLane, r.result.FusedKernel, r.result.FusedSteps, r.result.Steps)
	}
	near(r.T, r.title+": the run and the general stepper", r.result.Exponents, general.Exponents, within)
	near(r.T, r.title+": a lane and the general stepper", row.Exponents, general.Exponents, within)

	figures := regexp.MustCompile(`[0-9][0-9.e+-]*`)
	says := func(verdict runtime.Verdict, warnings ...string) string {
		return fmt.Sprint(verdict, ": ", figures.ReplaceAllString(slices.Concat(warnings, []string{""})[0], "#"))
	}
	want := says(general.Verdict, general.Warnings...)
	if run, lane := says(r.result.Verdict, r.result.Warnings...), says(row.Verdict, row.Warning); run != want || lane != want {
		r.Errorf("%s: the run says %q, a lane %q, and the general stepper %q", r.title, run, lane, want)
	}
}
