package casetest

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lyapgen/lyapgen/runtime"
	"github.com/lyapgen/lyapgen/runtime/sweep"
)

// crosses follows the line "NAME FROM TO within E". The kernels must do a run, and a sweep over that range, as the general stepper does.
func (r *outcome) crosses(line string) {
	words := strings.Fields(line)
	if len(words) != 5 {
		r.Fatalf("crosses takes NAME FROM TO within E, not %q", line)
	}
	if r.lacksKernel() {
		return
	}
	within := number(r.T, words[4])
	r.crossesInRun(within)
	const points = 17 // enough for any model to use lanes, and for some to be used again
	r.crossesInLanes(sweep.Axis{Name: words[0], From: number(r.T, words[1]), To: number(r.T, words[2]), Count: points}, within)
}

func (r *outcome) crossesInRun(within float64) {
	got := r.result
	if got.Fallbacks != 0 || got.FusedSteps != got.Steps {
		r.Errorf("%s: the kernel took %d of %d steps, and failed %d times", r.title, got.FusedSteps, got.Steps, got.Fallbacks)
	}
	want, err := runtime.Spectrum(context.Background(), withoutKernels(r.system), r.options)
	if err != nil || want.FusedSteps != 0 {
		r.Fatalf("%s: the general stepper gave %v, %v", r.title, want, err)
	}
	near(r.T, r.title+": exponents beside the general stepper's", got.Exponents, want.Exponents, within)
	near(r.T, r.title+": the state beside the general stepper's", got.State, want.State, within*want.Time)
	if !math.IsNaN(got.MeanTrace) || !math.IsNaN(want.MeanTrace) {
		near(r.T, r.title+": the mean trace beside the general stepper's", []float64{got.MeanTrace}, []float64{want.MeanTrace}, within)
	}
	if got.Switches != want.Switches || got.Switches == 0 {
		r.Errorf("%s: %d crossings, and by the general stepper %d", r.title, got.Switches, want.Switches)
	}
}

func (r *outcome) crossesInLanes(axis sweep.Axis, within float64) {
	rowsOf := func(system runtime.System) []sweep.Row {
		rows, options := make([]sweep.Row, axis.Count), r.options
		options.Workers = 1
		err := sweep.Sweep{System: system, Options: options, Axes: []sweep.Axis{axis}}.Each(context.Background(), func(row *sweep.Row) error {
			rows[row.Index] = *row
			rows[row.Index].Exponents = slices.Clone(row.Exponents)
			return nil
		})
		if err != nil {
			r.Fatalf("%s: %v", r.title, err)
		}
		return rows
	}
	general := rowsOf(withoutKernels(r.system))
	for i, got := range rowsOf(r.system) {
		want, title := general[i], fmt.Sprint(r.title, ", point ", i)
		// A lane cannot lose a direction.
		if got.Status != sweep.StatusOK || got.InLane == math.IsInf(want.Sum, -1) {
			r.Errorf("%s: the status is %s, InLane is %v, and the sum %v", title, got.Status, got.InLane, want.Sum)
		}
		near(r.T, title+": exponents beside the general stepper's", got.Exponents, want.Exponents, within)
	}
}
