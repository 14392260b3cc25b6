// Recorder times runs that record their orbit against plain ones. The benchmark builds it beside a generated package named model.
//
// Usage: recorder ROUNDS OPTIONS SAMPLING, the last two as JSON. It prints the steps for each
// row, the nanoseconds of a plain step, and the median ratio of the CPU times.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"slices"
	"syscall"

	"github.com/lyapgen/lyapgen/runtime"
	"github.com/lyapgen/lyapgen/runtime/trajectory"

	"recorder/model"
)

func main() {
	var rounds int
	var sampling trajectory.Sampling
	ctx, system, options := context.Background(), model.DefaultParams().System(), runtime.Options{Workers: 1}
	for i, value := range []any{&rounds, &options, &sampling} {
		if err := json.Unmarshal([]byte(os.Args[i+1]), value); err != nil {
			log.Fatal(err)
		}
	}
	var stepsPerRow float64
	var stepTimes, ratios []float64
	for range rounds {
		began := cpuTime()
		plain, err := runtime.Spectrum(ctx, system, options)
		plainTime := cpuTime() - began
		recorded, recordErr := trajectory.Record(ctx, system, options, sampling, func(*trajectory.Row) error { return nil })
		recordTime := cpuTime() - began - plainTime
		if err := errors.Join(err, recordErr); err != nil {
			log.Fatal(err)
		}
		if !slices.Equal(plain.Exponents, recorded.Exponents) {
			log.Fatal("recording changed the spectrum")
		}
		steps := float64(plain.Steps)
		stepsPerRow = math.Round(10*steps*options.Time/(options.Transient+options.Time)/float64(recorded.Rows)) / 10
		stepTimes, ratios = append(stepTimes, plainTime/steps), append(ratios, recordTime/plainTime)
	}
	slices.Sort(stepTimes)
	slices.Sort(ratios)
	fmt.Printf("%.4g %.0f %.1f\n", stepsPerRow, stepTimes[rounds/2], ratios[rounds/2])
}

// cpuTime is in nanoseconds.
func cpuTime() float64 {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		log.Fatal(err)
	}
	return float64(usage.Utime.Nano() + usage.Stime.Nano())
}
