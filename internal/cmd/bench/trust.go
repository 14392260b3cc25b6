package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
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
				if math.Abs(r.Exponents[i]-limit) <= r.CI95[i] {
					covered[i] += 100.0 / runs
				}
			}
		}
		list := strings.NewReplacer(" ", ", ", "[", "", "]", "").Replace
		fmt.Printf("| %s | %s | %s | %.2g | %.2g |\n", c.model, list(fmt.Sprint(c.limits)), list(fmt.Sprintf("%.0f", covered)), median(widths), median(widths)/stat.StdDev(estimates, nil))
	}
}

// accuracy draws the error of Lorenz's sum against the time taken, for both sides at many tolerances.
func (b *bench) accuracy() {
	j := jobs()[0]
	j.time = 20000
	binary := b.model(j.model)
	curves := make([]plotter.XYs, 3)
	for _, tolerance := range []float64{1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10} {
		args := fmt.Sprint("--json --time ", j.time, " --tol ", tolerance)
		for i, run := range b.interleave(b.baseline(j, tolerance/100), oneCore(b.line(binary, args)), oneCore(b.line(binary, args+" --kernel portable"))) {
			curves[i] = append(curves[i], plotter.XY{X: run.time(), Y: j.sumError(run.output)})
		}
	}
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = "Lorenz, time 20,000, one core", "seconds, whole process", "error of the sum"
	p.X.Scale, p.Y.Scale, p.Y.Tick.Marker, p.Legend.Top = plot.LogScale{}, plot.LogScale{}, plot.LogTicks{Prec: -1}, true
	var ticks plot.ConstantTicks
	for _, seconds := range []float64{0.02, 0.05, 0.1, 0.2, 0.5, 1, 2} {
		ticks = append(ticks, plot.Tick{Value: seconds, Label: fmt.Sprint(seconds)})
	}
	p.X.Tick.Marker = ticks
	p.Add(plotter.NewGrid())
	must(0, plotutil.AddLinePoints(p, "C++, rkf78", curves[0], "lyapgen", curves[1], "lyapgen, portable kernel", curves[2]))
	must(0, p.Save(18*vg.Centimeter, 11*vg.Centimeter, "docs/accuracy.png"))
	fmt.Println("wrote docs/accuracy.png")
}
