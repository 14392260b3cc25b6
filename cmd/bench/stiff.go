package main

import (
	"fmt"
	"math"
)

// stiff times relaxation oscillators against CVODES, and what it costs other models that steps may be implicit.
func (b *bench) stiff() {
	cvodes := b.native("stiff", "-lsundials_cvodes", "-lsundials_nvecserial")
	header("Model", "Time", "CVODES, s", "Its error in λ₁", "`--count 1`, s", "Its error", "Times as fast", "All exponents, s", "Over one")
	for _, c := range []struct {
		model string
		time  int
	}{{"van_der_pol", 300000}, {"oregonator", 72000}} {
		run := func(args string) []string {
			return oneCore(b.line(b.model(c.model), fmt.Sprint("--json --workers 1 --time ", c.time, " ", args)))
		}
		all := b.interleave(oneCore(b.line(cvodes, fmt.Sprint(c.model, " 1e-9 ", c.time))), run("--count 1"), run(""))
		theirs, one, full := all[0], all[1], all[2]
		// The tangent of CVODES starts along the first axis, as qr's first does.
		miss := func(s series, args string) float64 {
			exact := decode(b.once(run(args + " --stepper implicit --tol 1e-12")...).output)
			return math.Abs(decode(s.output).Exponents[0] - exact.Exponents[0])
		}
		fmt.Printf("| `%s.sys` | %d | %.2f | %.0e | %.3f | %.0e | %.0f | %.3f | %.1f |\n", c.model, c.time,
			theirs.time(), miss(theirs, "--method qr"), one.time(), miss(one, "--count 1"), theirs.over(one), full.time(), full.over(one))
	}
	fmt.Println()
	header("Not stiff", "Arguments", "`adaptive` over `explicit`")
	for _, c := range [][2]string{{"lorenz", "--time 300000"}, {"lorenz96", "--time 1000"}, {"kuramoto", "--time 1000"}} {
		command := oneCore(b.line(b.model(c[0]), "--json --workers 1 "+c[1]+" --stepper"))
		all := b.interleave(append(command[:len(command):len(command)], "adaptive"), append(command, "explicit"))
		fmt.Printf("| `%s.sys` | `%s` | %.3f |\n", c[0], c[1], all[0].over(all[1]))
	}
}

// stiffRings times the Kuramoto-Sivashinsky equation at two resolutions. Each is run once.
func (b *bench) stiffRings() {
	header("N", "Time", "Steps", "Seconds", "ms a step", "MB", "λ₁", "λ₆ to λ₁₀")
	for _, c := range []struct{ n, time int }{{128, 10000}, {1280, 2000}} {
		binary := b.model("kuramoto_sivashinsky", "--set", fmt.Sprint("N=", c.n))
		run, memory := b.megabytes(oneCore(b.line(binary, fmt.Sprint("--json --workers 1 --count 10 --transient 200 --time ", c.time))))
		r := decode(run.output)
		fmt.Printf("| %d | %d | %.0f | %.1f | %.2f | %.0f | %.3f ± %.3f | %.2f |\n", c.n, c.time, r.Steps, run.seconds, 1e3*run.seconds/r.Steps, memory, r.Exponents[0], r.CI95[0], r.Exponents[5:])
	}
}
