package casetest

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lyapgen/lyapgen/runtime"
)

// resetCases are random flows with resets. Their guards move with the state and the clock, and
// their jumps are random formulas: alone, at set times, in avalanches, and in networks with loops.
func resetCases() (cases []Case) {
	random, turn := rand.New(rand.NewPCG(2026, 2)), 0
	// term is a small random formula, which leaves each neuron rising to its threshold.
	term := func(leaves ...string) string {
		return fmt.Sprintf("0.2*sin(%s)", formulas{random, leaves, true, &turn}.expression(2))
	}
	for seed := range 4 {
		next := func() string { return term("x", "y", "z", "t") }
		text := fmt.Sprintf(`x' = 1.4 + %s
y' = 1 + %s + 0.2*abs(x - 0.5)
z' = -z/2 + %s
when x + %s/2 >= 1: x = %s, y = y + 0.3 + %s
when y >= 1 and z > -5: y = y - 1 + %s, z = z + %s
every 0.7: z = z + %s, x = x + %s
init x = %.2f, y = 0.1, z = 0.3
`, next(), next(), next(), next(), next(), next(), next(), next(), next(), next(), random.Float64()/2)
		cases = append(cases, Case{fmt.Sprint("random/resets", seed), text, agreesWithDifferences})
	}
	for seed := range 2 {
		each := func() string { return term("v[i]", "s[i+1]", "mean", "u[i-1]", "t") }
		text := fmt.Sprintf(`const N = %d
periodic s, u
mean = sum(v[k], k in 1..N)/N
u[i] = s[i]*cos(v[i]) for i in 1..N
v[i]' = 1 + %s for i in 1..N
s[i]' = -s[i]/2 + %s for i in 1..N
when v[i] >= 1: v[i] = %s + mean/9, s[j] = s[j] + %s for i in 1..N, j in i+1..i+2
every 1.1: s[i] = s[i] + sum(sin(v[j] - v[i]), j in 1..N)/N for i in 1..N
init v[i] = 0.45 + 0.4*sin(i), s[i] = cos(i) for i in 1..N
`, 3+5*seed, each(), each(), each(), term("s[j]", "v[i]", "u[j]", "j/N"))
		cases = append(cases, Case{fmt.Sprint("random/resetNetwork", seed), text, agreesWithDifferences})
	}
	return append(cases, recordedBounces)
}

// agreesWithDifferences compares the exponents with the singular values of
// central differences of the flow, which no tangent or saltation matrix enters.
func agreesWithDifferences(t *testing.T, system runtime.System) {
	const span, shift = 2.5, 1e-6
	run := func(system runtime.System, count int) *runtime.Result {
		result, err := runtime.Spectrum(context.Background(), system, runtime.Options{Time: span, Tol: 1e-12, Count: count})
		if err != nil {
			t.Fatal(err)
		}
		return result
	}
	n, got := system.Model.Dim, run(system, 0)
	if got.Switches < 5 {
		t.Fatalf("only %d guards were crossed", got.Switches)
	}
	propagator := mat.NewDense(n, n, nil)
	for j, start := range got.Initial[:n] {
		ahead, behind := run(system.With(start.Name, start.Value+shift), 1), run(system.With(start.Name, start.Value-shift), 1)
		for i := range n {
			propagator.Set(i, j, (ahead.State[i]-behind.State[i])/(2*shift))
		}
	}
	var svd mat.SVD
	if !svd.Factorize(propagator, mat.SVDNone) {
		t.Fatal("the differences have no singular values")
	}
	// An avalanche makes a singular value zero, so these are compared, and not their logarithms.
	var growth []float64
	for _, exponent := range got.Exponents {
		growth = append(growth, math.Exp(exponent*span))
	}
	near(t, "singular values", growth, svd.Values(nil), 1e-6*growth[0])
	near(t, "the mean trace", []float64{got.MeanTrace}, []float64{got.Sum}, 1e-8)
}
