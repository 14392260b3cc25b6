package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"
)

// spikes times sparsely coupled integrate-and-fire neurons, on one core.
func (b *bench) spikes() {
	header("Neurons", "Exponents", "Time", "Spikes", "Seconds", "µs a spike", "MB")
	for _, c := range []struct{ n, count, time int }{{100, 8, 100}, {100, 200, 100}, {1000, 8, 10}, {1000, 100, 2}} {
		binary := b.model("spiking", "--set", fmt.Sprint("N=", c.n))
		command := oneCore(b.line(binary, fmt.Sprintf("--json --workers 1 --count %d --time %d", c.count, c.time)))
		first, memory := b.megabytes(command)
		spikes, seconds := decode(first.output).Switches, b.interleave(command)[0].time()
		fmt.Printf("| %d | %d | %d | %.0f | %.2f | %.0f | %.0f |\n", c.n, c.count, c.time, spikes, seconds, 1e6*seconds/spikes, memory)
	}
}

// hybridCoverage counts how often the intervals hold the limits of models with resets and noise. Each file derives its own.
func (b *bench) hybridCoverage() {
	const runs = 200
	header("Model", "Limit of λ₁", "Covered, %", "Median half-width", "In standard deviations", "Mean error", "Covered in a sweep, %")
	for _, c := range []struct {
		model string
		limit float64
	}{{"tent_neuron", 0.407243}, {"double_well", -1.680395}, {"noisy_map", -0.25}, {"quadratic_neuron", -0.326916}} {
		binary, covered, coveredInSweep := b.model(c.model), 0, 0
		var estimates, widths []float64
		for run := range runs {
			args := fmt.Sprint("--time 1000 --transient 20 --seed ", run)
			if strings.HasPrefix(c.model, "tent") { // it has no noise for the seed to choose
				args += fmt.Sprint(" --set x=", math.Mod(float64(run+1)*math.Phi, 1))
			}
			r := decode(b.once(b.line(binary, "--json "+args)...).output)
			estimates, widths = append(estimates, r.Exponents[0]), append(widths, r.CI95[0])
			if math.Abs(r.Exponents[0]-c.limit) <= r.CI95[0] {
				covered++
			}
			table := b.once(b.line(binary, "sweep --vary t=0 --out @/out.csv "+args)...).output
			if math.Abs(firstRow(table, "lambda1")-c.limit) <= firstRow(table, "ci1") {
				coveredInSweep++
			}
		}
		mean, deviation := stat.MeanStdDev(estimates, nil)
		fmt.Printf("| `%s.sys` | %g | %.1f | %.2g | %.2g | %.2g | %.1f |\n", c.model, c.limit, 100*float64(covered)/runs, median(widths), median(widths)/deviation,
			mean-c.limit, 100*float64(coveredInSweep)/runs)
	}
}

// firstRow returns a number in the first row of a sweep's table.
func firstRow(table []byte, column string) float64 {
	rows := must(csv.NewReader(bytes.NewReader(table)).ReadAll())
	return must(strconv.ParseFloat(rows[1][slices.Index(rows[0], column)], 64))
}
