package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// delays times Mackey and Glass's equation against testdata/baseline/delay.cpp, on one core. Both leave out the first 100 delays.
func (b *bench) delays() {
	binary := b.model("mackey_glass")
	theirs := func(tau, time int) []string {
		return oneCore(b.line(b.native("delay"), fmt.Sprint("mackey_glass ", tau, " ", 4*tau, " ", time)))
	}
	ours := func(tau, time int, flags string) []string {
		return oneCore(b.line(binary, fmt.Sprintf("--json --workers 1 --set tau=%d --transient %d --time %d %s", tau, 100*tau, time, flags)))
	}

	const time = 10_000_000 // chance then leaves about 3e-5 between two runs' exponents
	tolerances, commands := []string{"1e-3", "1e-5", "1e-7"}, [][]string{theirs(17, time)}
	for _, tol := range tolerances {
		commands = append(commands, ours(17, time, "--count 8 --tol "+tol))
	}
	all := b.interleave(commands...)
	header("`--tol`", "Steps in a delay", "C++, s", "lyapgen, s", "Times as fast", "Largest difference")
	for i, s := range all[1:] {
		r := decode(s.output)
		difference := floats.Distance(r.Exponents, decode(all[0].output).Exponents, math.Inf(1))
		fmt.Printf("| %s | %.1f | %.2f | %.2f | %.2f | %.1e |\n", tolerances[i], 17*r.Steps/time, all[0].time(), s.time(), all[0].over(s), difference)
	}

	fmt.Println()
	b.otherDelays()

	fmt.Println()
	header("τ", "Exponents", "Steps in a delay", "lyapgen, s", "MB", "C++, s", "MB")
	for _, c := range []struct{ tau, count int }{{20, 8}, {200, 8}, {20, 24}, {200, 24}} {
		const time = 1_000_000
		command := ours(c.tau, time, fmt.Sprint("--count ", c.count))
		first, memory := b.megabytes(command)
		times, baseline := b.interleave(command, theirs(c.tau, time)), " |"
		if c.count == 8 { // it has no other
			_, memory := b.megabytes(theirs(c.tau, time))
			baseline = fmt.Sprintf("%.2f | %.0f", times[1].time(), memory)
		}
		steps := decode(first.output).Steps / float64(time/c.tau+100)
		fmt.Printf("| %d | %d | %.0f | %.2f | %.0f | %s |\n", c.tau, c.count, steps, times[0].time(), memory, baseline)
	}
}

// otherDelays times the baseline's other equations, with 8 exponents at the default tolerance. Its steps are the longest whose bias chance still hides.
func (b *bench) otherDelays() {
	header("Model", "τ", "Time", "C++, steps in a delay", "s", "lyapgen, steps in a delay", "s", "Times as fast", "Largest difference", "Widest half-width")
	for _, c := range []struct {
		name             string
		tau, steps, time int
	}{{"ikeda", 2, 50, 200_000}, {"sine", 10, 30, 2_000_000}} {
		all := b.interleave(oneCore(b.line(b.native("delay"), fmt.Sprint(c.name, " ", c.tau, " ", c.steps, " ", c.time))),
			oneCore(b.line(b.model(c.name+"_delay"), fmt.Sprintf("--json --workers 1 --count 8 --transient %d --time %d", 100*c.tau, c.time))))
		r := decode(all[1].output)
		difference := floats.Distance(r.Exponents, decode(all[0].output).Exponents, math.Inf(1))
		fmt.Printf("| `%s_delay.sys` | %d | %d | %d | %.2f | %.1f | %.2f | %.2f | %.1e | %.1e |\n", c.name, c.tau, c.time, c.steps, all[0].time(),
			float64(c.tau)*r.Steps/float64(c.time), all[1].time(), all[0].over(all[1]), difference, floats.Max(r.CI95))
	}
}

// delayCoverage counts how often the intervals hold the limits of a delay equation and of a transversal spectrum.
// The first are those of `delay mackey_glass 17 68 1e8`, and the second J. C. Sprott's for Lorenz, less 2.
func (b *bench) delayCoverage() {
	const runs = 200
	header("Model", "Time", "Limits", "Covered, %", "Median half-width of λ₁")
	for _, c := range []struct {
		model  string
		time   int
		limits []float64
	}{
		{"mackey_glass", 50_000, []float64{0.005146, 0, -0.038738, -0.052755, -0.069513}},
		{"transversal", 2000, []float64{-1.0944, -2, -16.5723}},
	} {
		binary, random := b.model(c.model), rand.New(rand.NewPCG(1, 2))
		covered, widths := make([]float64, len(c.limits)), []float64{}
		for range runs {
			args := fmt.Sprintf("--json --workers 1 --time %d --transient %d --count %d --set x=%v", c.time, c.time/20, len(c.limits), 0.2+random.Float64())
			r := decode(b.once(b.line(binary, args)...).output)
			widths = append(widths, r.CI95[0])
			for i, limit := range c.limits {
				if r.CI95[i] > 0 && math.Abs(r.Exponents[i]-limit) <= r.CI95[i] { // an unknown interval is decoded as 0
					covered[i] += 100.0 / runs
				}
			}
		}
		list := func(format string, values []float64) string {
			return strings.Join(strings.Fields(strings.Trim(fmt.Sprintf(format, values), "[]")), ", ")
		}
		fmt.Printf("| `%s.sys` | %d | %s | %s | %.2g |\n", c.model, c.time, list("%g", c.limits), list("%.0f", covered), median(widths))
	}
	fmt.Println()
	b.lambertCoverage()
}
