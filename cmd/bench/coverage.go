package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"gonum.org/v1/gonum/stat"
)

// coverage counts how often the intervals hold the known limits: J. C. Sprott's, or the limit cycle's closed form.
func (b *bench) coverage() {
	const runs = 300
	header("Model", "Limits", "Covered, %", "Median half-width of λ₁", "In standard deviations")
	for _, c := range []struct {
		model, variables string
		centre, limits   []float64
		spread           float64
	}{
		{"lorenz", "xyz", []float64{0, 0, 25}, []float64{0.9056, 0, -14.5723}, 15},
		{"rossler", "xyz", []float64{0, 0, 1}, []float64{0.0714, 0, -5.3943}, 1},
		{"henon", "xy", []float64{0, 0}, []float64{0.41922, -1.62319}, 0.2},
		{"cartesian", "xy", []float64{0, 0}, []float64{0, -2}, 2},
	} {
		binary, random := b.model(c.model), rand.New(rand.NewPCG(1, 2))
		covered := make([]float64, len(c.limits))
		var estimates, widths []float64
		for range runs {
			args := "--json --time 2000 --transient 100"
			for i, name := range c.variables {
				args += fmt.Sprintf(" --set %c=%v", name, c.centre[i]+c.spread*(2*random.Float64()-1))
			}
			r := decode(b.once(b.line(binary, args)...).output)
			estimates, widths = append(estimates, r.Exponents[0]), append(widths, r.CI95[0])
			for i, limit := range c.limits {
				// JSON's null, for an unknown number, is decoded as 0. It must not cover a limit of 0.
				if r.CI95[i] > 0 && math.Abs(r.Exponents[i]-limit) <= r.CI95[i] {
					covered[i] += 100.0 / runs
				}
			}
		}
		list := strings.NewReplacer(" ", ", ", "[", "", "]", "").Replace
		fmt.Printf("| %s | %s | %s | %.2g | %.2g |\n", c.model, list(fmt.Sprint(c.limits)), list(fmt.Sprintf("%.0f", covered)), median(widths), median(widths)/stat.StdDev(estimates, nil))
	}
}
