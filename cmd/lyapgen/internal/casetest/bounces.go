package casetest

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/lyapgen/lyapgen/runtime"
	"github.com/lyapgen/lyapgen/runtime/sweep"
	"github.com/lyapgen/lyapgen/runtime/trajectory"
)

// recordedBounces is an elastic ball, with a counter of seconds. From the height x it falls for √(2x).
var recordedBounces = Case{"resets/recordedBounces", `x'' = -1
n' = 0
when x <= 0: x' = -x'
every 1: n = n + 1
init x = 1, x' = 0, n = 0
`, func(t *testing.T, system runtime.System) {
	for _, c := range []struct {
		trajectory.Sampling
		// The rows are wanted at first and then every so many falls. With a spacing of 0, none is.
		first, spacing float64
	}{
		{trajectory.Sampling{Peaks: "x"}, 2, 2},
		{trajectory.Sampling{Peaks: "x'"}, 1, 2},
		{trajectory.Sampling{Section: "x", Level: 0}, 0, 0}, // it touches the floor, and does not rise through it
	} {
		for _, kernel := range runtime.Kernels() {
			checkBounces(t, system, kernel, c.Sampling, c.first, c.spacing)
		}
	}
}}

func checkBounces(t *testing.T, system runtime.System, kernel runtime.Kernel, sampling trajectory.Sampling, first, spacing float64) {
	const span = 50.5
	heights := []float64{1, 1.1, 1.3, 1.7, 1.9, 2.3, 2.9, 3.1, 3.7}
	check := func(title string, height float64, rows []trajectory.Row) {
		var got, want []float64
		for _, row := range rows {
			got = append(got, row.Time, row.State[2])
		}
		for fall, falls := math.Sqrt(2*height), first; spacing > 0 && falls*fall < span; falls += spacing {
			want = append(want, falls*fall, math.Floor(falls*fall))
		}
		title = fmt.Sprintf("%s from %g on %s, %+v", title, height, kernel, sampling)
		near(t, title+": rows", []float64{float64(len(got))}, []float64{float64(len(want))}, 0)
		near(t, title+": times and counts", got, want, 1e-6)
	}
	options := runtime.Options{Time: span, Kernel: kernel, Workers: 1}
	s := sweep.Sweep{System: system, Options: options, Axes: []sweep.Axis{{Name: "x", List: heights}}, Orbits: &sweep.Orbits{Sampling: sampling}}
	if err := s.Each(context.Background(), func(row *sweep.Row) error {
		if !row.InLane {
			t.Errorf("point %d left its lane on %s", row.Index, kernel)
		}
		check("a sweep", heights[row.Index], row.Orbit)
		return nil
	}); err != nil {
		t.Fatal(err)
	}
	var rows []trajectory.Row
	result, err := trajectory.Record(context.Background(), system, options, sampling, func(row *trajectory.Row) error {
		rows = append(rows, trajectory.Row{Time: row.Time, State: slices.Clone(row.State)})
		return nil
	})
	if err != nil || result.FusedSteps != result.Steps {
		t.Fatalf("the run on %s: %v, %+v", kernel, err, result)
	}
	check("a run", 1, rows)
}
