package casetest

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/lyapgen/lyapgen/parser/graph"
	"github.com/lyapgen/lyapgen/runtime"
)

// formulas makes random expressions that are defined everywhere. It goes through the whole table of functions in turn.
type formulas struct {
	*rand.Rand
	leaves []string
	smooth bool
	turn   *int
}

func (f formulas) function() *graph.Function {
	for table := graph.Functions(); ; {
		*f.turn++
		if function := table[*f.turn%len(table)]; !f.smooth || function.Pieces == nil && function.Name != "floor" {
			return function
		}
	}
}

func (f formulas) expression(depth int) string {
	if depth == 0 {
		if f.IntN(5) == 0 {
			return fmt.Sprintf("%.2f", 0.1+2*f.Float64())
		}
		return f.leaves[f.IntN(len(f.leaves))]
	}
	a, b := f.expression(depth-1), f.expression(f.IntN(depth))
	switch f.IntN(9) {
	case 0:
		return fmt.Sprintf("(%s + %s)", a, b)
	case 1:
		return fmt.Sprintf("(-%s - %s)", a, b)
	case 2:
		return fmt.Sprintf("%s*%s", a, b)
	case 3:
		return fmt.Sprintf("%s/(1.5 + (%s)^2)", a, b)
	case 4:
		return fmt.Sprintf("(%s)^%d", a, 2+f.IntN(2))
	}
	// Squeezed between 0.1 and 0.9, an argument suits every function but one.
	squeeze := func(x string) string { return fmt.Sprintf("0.5 + 0.4*sin(%s)", x) }
	switch function := f.function(); {
	case function.Name == "acosh":
		return fmt.Sprintf("acosh(1 + %s)", squeeze(a))
	case function.Pieces != nil && function.Arity == 1:
		return fmt.Sprintf("%s(%s)", function.Name, a)
	case function.Arity == 1:
		return fmt.Sprintf("%s(%s)", function.Name, squeeze(a))
	default:
		return fmt.Sprintf("%s(%s, %s)", function.Name, squeeze(a), squeeze(b))
	}
}

// randomCases are flows, maps and rings, from one to twelve variables and with loops beyond.
func randomCases() (cases []Case) {
	random, turn := rand.New(rand.NewPCG(2026, 1)), 0
	for seed, dim := range []int{1, 2, 2, 3, 3, 3, 4, 4, 5, 7, 8, 9, 12, 2, 3, 4} {
		discrete := seed >= 13
		f := formulas{random, []string{"a", "b", "t"}, !discrete, &turn}
		var text strings.Builder
		text.WriteString("param a = 0.7, b = a + 0.6\n")
		for i := range dim {
			f.leaves = append(f.leaves, fmt.Sprint("x", i), fmt.Sprint("x", i))
		}
		for i := range dim {
			form := "x%d' = %s - x%[1]d + x%[3]d/2\n"
			if discrete {
				form = "next x%d = %s/8 + x%[1]d/2 + x%[3]d/3\n"
			}
			fmt.Fprintf(&text, form+"init x%[1]d = %.3[4]f\n", i, f.expression(max(1, 4-dim/3)), (i+1)%dim, random.Float64())
		}
		cases = append(cases, Case{fmt.Sprint("random/scalar", seed), text.String(), kernelsAgree})
	}
	for seed := range 4 {
		ring := formulas{random, []string{"a", "x[i]", "x[i+1]", "y[i-2]", "w[i]", "u[i+3]", "mean", "i/N", "t"}, true, &turn}
		pair := formulas{random, []string{"x[i]", "x[j]", "y[j]", "w[j]", "j/N"}, true, &turn}
		one := formulas{random, []string{"x[i]", "y[i]", "w[i]"}, true, &turn}
		text := fmt.Sprintf(`const N = %d
param a = 0.7
param w[i] = cos(i) for i in 1..N
periodic x, y, u
mean = sum(x[k]*y[k], k in 1..N)/N
u[i] = %s for i in 1..N
x[i]' = %s - x[i] for i in 1..N
y[i]' = sum(%s, j in 1..N, j != i)/N - y[i] + x[i] for i in 1..N
init x[i] = sin(i), y[i] = w[i]/2 for i in 1..N
`, 3+4*seed, one.expression(2), ring.expression(3), pair.expression(2))
		cases = append(cases, Case{fmt.Sprint("random/ring", seed), text, kernelsAgree})
	}
	return cases
}

// kernelsAgree compares every kernel, alone and in a sweep, with the general
// stepper's portable fixed-step result, which shares no generated kernel with them.
func kernelsAgree(t *testing.T, system runtime.System) {
	for _, count := range []int{system.Model.Dim, (system.Model.Dim + 1) / 2} {
		reference := runtime.Options{Time: 3, Count: count, Kernel: runtime.Portable}
		options := reference
		if !system.Model.Discrete {
			reference.Time, reference.Step, options.Time, options.Tol = 0.5, 1.0/256, 0.5, 1e-11
		}
		want, err := runtime.Spectrum(context.Background(), system, reference)
		if err != nil {
			t.Fatal(err)
		}
		for _, options.Kernel = range runtime.Kernels() {
			got, err := runtime.Spectrum(context.Background(), system, options)
			if err != nil {
				t.Fatal(err)
			}
			what := fmt.Sprint(count, " exponents on ", options.Kernel)
			near(t, what, got.Exponents, want.Exponents, 1e-7)
			near(t, what+": state", got.State, want.State, 1e-7)
			near(t, what+" in a sweep", sweptRow(t, system, options).Exponents, want.Exponents, 1e-7)
		}
	}
}
