package casetest

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/lyapgen/lyapgen/runtime"
)

// unitCases are models in which each variable, and a flow's time, has a unit that is a parameter.
func unitCases() (cases []Case) {
	for _, m := range []struct {
		name            string
		equations, init []string // in the variables a, b, c and the time T
		time            float64
		verdict         runtime.Verdict
	}{
		{"Lorenz", []string{"10*(b - a)", "a*(28 - c) - b", "a*b - 8/3*c"}, []string{"0", "1", "0"}, 500, runtime.Chaotic},
		{"Lorenz at rest", []string{"10*(b - a)", "a*(10 - c) - b", "a*b - 8/3*c"}, []string{"1", "1", "1"}, 500, runtime.FixedPoint},
		{"van der Pol", []string{"b", "2*(1 - a^2)*b - a"}, []string{"2", "0"}, 1000, runtime.Periodic},
		{"torus", []string{"b", "(1 - a^2)*b - a + 0.3*cos(1.7*T)"}, []string{"2", "0"}, 3000, runtime.QuasiPeriodic},
		{"jerk", []string{"b", "c", "-0.6*c - b + abs(a) - 1"}, []string{"0", "0", "0"}, 3000, runtime.Chaotic},
		{"relay", []string{"b", "-0.2*b - a + sign(b)"}, []string{"1", "0.5"}, 2000, runtime.Periodic},
		{"map of Hénon", []string{"1 - 1.4*a^2 + b", "0.3*a"}, []string{"0", "0"}, 5000, runtime.Chaotic},
	} {
		isMap := strings.HasPrefix(m.name, "map")
		text := "param tau = 1\nT = t/tau\n"
		for i, equation := range m.equations {
			form := "x%d' = s%[1]d*(%[3]s)/tau\n"
			if isMap {
				form = "next x%d = s%[1]d*(%[3]s)\n"
			}
			text += fmt.Sprintf(form+"%[2]c = x%[1]d/s%[1]d\nparam s%[1]d = 1\ninit x%[1]d = %[4]s*s%[1]d\n", i, 'a'+i, equation, m.init[i])
		}
		cases = append(cases, Case{"units/any, " + m.name, text, func(t *testing.T, system runtime.System) {
			keepsItsLimits(t, system, m.time, isMap, m.verdict)
		}})
	}
	return cases
}

// keepsItsLimits rescales a model at random, by factors up to 1e±20.
func keepsItsLimits(t *testing.T, system runtime.System, time float64, isMap bool, verdict runtime.Verdict) {
	const trials, mostStepRatio = 8, 2
	run := func(system runtime.System, options runtime.Options) *runtime.Result {
		r, err := runtime.Spectrum(context.Background(), system, options)
		if err != nil {
			t.Fatalf("%v: %v", system.Settings, err)
		}
		if swept := sweptRow(t, system, options); r.Verdict != verdict || swept.Verdict != verdict || len(r.Warnings) > 0 {
			t.Errorf("%v: %s, and in a sweep %s %q; want %s; warns %q", system.Settings, r.Verdict, swept.Verdict, swept.Warning, verdict, r.Warnings)
		}
		return r
	}
	plain, random := run(system, runtime.Options{Time: time, Transient: time / 10}), rand.New(rand.NewPCG(5, 6))
	factor := func() float64 { return math.Pow(10, 40*random.Float64()-20) }
	for trial := range trials {
		scaled, tau, kernels := system, factor(), runtime.Kernels()
		if isMap {
			tau = 1
		}
		for i := range system.Model.Dim {
			scaled = scaled.With(fmt.Sprint("s", i), factor())
		}
		scaled = scaled.With("tau", tau)
		r := run(scaled, runtime.Options{Time: time * tau, Transient: time / 10 * tau, Kernel: kernels[trial%len(kernels)], Method: []runtime.Method{runtime.Lambda, runtime.QR}[trial%2]})
		for j, exponent := range r.Exponents {
			if !(math.Abs(exponent*tau-plain.Exponents[j]) <= r.CI95[j]*tau+plain.CI95[j]) {
				t.Errorf("%v: λ%d is %g ± %g; in plain units %g ± %g", scaled.Settings, j+1, exponent*tau, r.CI95[j]*tau, plain.Exponents[j], plain.CI95[j])
			}
		}
		if max(r.Steps, plain.Steps) > mostStepRatio*min(r.Steps, plain.Steps) {
			t.Errorf("%v: %d steps; in plain units %d", scaled.Settings, r.Steps, plain.Steps)
		}
	}
}
