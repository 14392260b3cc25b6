package main

import (
	"context"
	"fmt"
	"time"

	"github.com/lyapgen/lyapgen/generated/lorenz"
	"github.com/lyapgen/lyapgen/runtime"
	"github.com/lyapgen/lyapgen/runtime/sweep"
	"github.com/lyapgen/lyapgen/runtime/trajectory"
)

// inTurn is interleave for work within this process. It returns the second's time over the first's.
func (b *bench) inTurn(plain, recorded func() error) float64 {
	var all [2]series
	for range b.rounds {
		for i, work := range []func() error{plain, recorded} {
			began := time.Now()
			must(0, work())
			all[i].seconds = append(all[i].seconds, time.Since(began).Seconds())
		}
	}
	return all[1].over(all[0])
}

// recording measures what an orbit's rows add to a sweep and to a run. It calls the library, so as to leave writing aside.
func (b *bench) recording() {
	ctx, system := context.Background(), lorenz.DefaultParams().System()
	header("Sweep of Lorenz, the last 200 peaks of z", "Share of the run that holds them", "Time over a plain sweep's")
	const peaksSpan = 150 // z has a peak about every 0.75
	for _, span := range []float64{150, 1000, 3000, 10000} {
		plain := sweep.Sweep{System: system, Options: runtime.Options{Transient: 50, Time: span, Workers: 1},
			Axes: []sweep.Axis{{Name: "rho", From: 27, To: 29, Count: int64(8 * (1 + int(1e5/span)))}}}
		recorded := plain
		recorded.Orbits = &sweep.Orbits{Sampling: trajectory.Sampling{Peaks: "z"}}
		inLanes := func(row *sweep.Row) error {
			if !row.InLane {
				return fmt.Errorf("point %d left its lane", row.Index)
			}
			return nil
		}
		ratio := b.inTurn(func() error { return plain.Each(ctx, inLanes) }, func() error { return recorded.Each(ctx, inLanes) })
		fmt.Printf("| `--time %g` | %.0f%% | %.2f |\n", span, 100*peaksSpan/span, ratio)
	}

	fmt.Println()
	b.recordedRuns()
}
