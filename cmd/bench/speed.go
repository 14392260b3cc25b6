package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lyapgen/lyapgen/runtime"
)

// job is the same work for both sides.
type job struct {
	title, model   string
	time, interval float64 // the baseline's
	args           string  // ours
	exactSum       float64
}

const lorenzSweep = "sweep --vary rho=27.5:28.5:128 --time 1000 --out @/out.csv"

func jobs() []job {
	return []job{
		{"Lorenz", "lorenz", 1e5, 0.5, "--json --time 100000", -41.0 / 3},
		{"Duffing", "duffing", 5e5, 2, "--json --time 500000", -0.25},
		{"Lorenz-96", "lorenz96", 1000, 0.5, "--json --time 1000", -40},
		{"Lorenz sweep", "lorenz", 128000, 0.5, lorenzSweep, -41.0 / 3},
	}
}

func (b *bench) baseline(j job, tolerance float64) []string {
	return oneCore(b.line(b.native("benettin"), fmt.Sprint(j.model, " rkf78 ", tolerance, " ", j.time, " ", j.interval)))
}

// sumError returns the error of a result's sum, or the largest among a sweep's rows.
func (j job) sumError(output []byte) (worst float64) {
	if output[0] == '{' {
		return math.Abs(decode(output).Sum - j.exactSum)
	}
	records := must(csv.NewReader(bytes.NewReader(output)).ReadAll())
	for _, record := range records[1:] {
		worst = max(worst, math.Abs(must(strconv.ParseFloat(record[slices.Index(records[0], "sum")], 64))-j.exactSum))
	}
	return worst
}

func (b *bench) speed() {
	kernels := runtime.Kernels()
	slices.Reverse(kernels)
	var methods, shares []string
	attemptsPerTime := map[string]float64{}
	header("Job", "Kernel", "C++, s", "lyapgen, s", "Times as fast", "Error of the sum, C++", "lyapgen")
	for _, j := range jobs() {
		binary := b.model(j.model)
		commands := [][]string{b.baseline(j, 1e-9), oneCore(b.line(binary, j.args+" --method qr"))}
		for _, kernel := range kernels {
			commands = append(commands, oneCore(b.line(binary, j.args+" --kernel "+string(kernel))))
		}
		runs := b.interleave(commands...)
		theirs, qr, ours := runs[0], runs[1], runs[2:]
		for i, kernel := range kernels {
			fmt.Printf("| %s | %s | %.3f | %.3f | %.2f | %.1e | %.1e |\n", j.title, kernel, theirs.time(), ours[i].time(), theirs.over(ours[i]), j.sumError(theirs.output), j.sumError(ours[i].output))
			if j.args != lorenzSweep {
				r := decode(ours[i].output)
				attemptsPerTime[j.model] = (r.Steps + r.Rejected) / j.time
			}
			if slices.Contains(kernels, runtime.AVX2) { // the peak is measured with vectors
				count, lanes := b.instructions(j, kernel)
				rate := count * attemptsPerTime[j.model] * j.time / slices.Min(ours[i].seconds)
				shares = append(shares, fmt.Sprintf("| %s | %s | %d | %.2f | %.0f%% |", j.title, kernel, lanes, rate/1e9, 100*rate/b.peak(max(4, lanes))))
			}
		}
		methods = append(methods, fmt.Sprintf("| %s | lambda / qr | %.3f | %.3f | %.2f |", j.title, ours[0].time(), qr.time(), ours[0].over(qr)))
	}
	fixed := "--time 10000 --stepper rk4 --step 0.01 --method "
	runs := b.interleave(oneCore(b.line(b.model("lorenz"), fixed+"differential")), oneCore(b.line(b.model("lorenz"), fixed+"qr")))
	methods = append(methods, fmt.Sprintf("| Lorenz, rk4 at 0.01 | differential / qr | %.3f | %.3f | %.2f |", runs[0].time(), runs[1].time(), runs[0].over(runs[1])))
	fmt.Println()
	header("Job", "Methods", "First, s", "Second, s", "Ratio")
	fmt.Println(strings.Join(methods, "\n") + "\n")
	header("Job", "Kernel", "Lanes", "Multiplying instructions, 10⁹ a second", "Share of the peak")
	fmt.Println(strings.Join(shares, "\n"))
}
