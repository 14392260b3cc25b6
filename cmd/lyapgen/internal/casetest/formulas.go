package casetest

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/lyapgen/lyapgen/runtime"
)

// family is one function in the many ways that people write it. None of them
// may fail at the points given, where most are NaN if evaluated as written.
type family struct {
	name string
	// exact is written so as to be safe.
	exact     func(x float64) (value, slope float64)
	points    []float64
	spellings []string
}

func sigmoid(x float64) (value, slope float64) {
	e := math.Exp(-math.Abs(x))
	if value = 1 / (1 + e); x < 0 {
		value = e / (1 + e)
	}
	return value, e / (1 + e) / (1 + e)
}

// rate is x/(1 − exp(−x)), by Bernoulli's series near zero.
func rate(x float64) (value, slope float64) {
	if math.Abs(x) < 0.02 {
		return 1 + x/2 + x*x/12 - math.Pow(x, 4)/720 + math.Pow(x, 6)/30240, 0.5 + x/6 - x*x*x/180 + math.Pow(x, 5)/5040
	}
	if x < 0 { // rate(x) = rate(−x) + x
		value, slope = rate(-x)
		return value + x, 1 - slope
	}
	d := -math.Expm1(-x)
	return x / d, (d - x*math.Exp(-x)) / (d * d)
}

func families() []family {
	far := []float64{-1e4, -800, -400, -30, -1, 0, 0.5, 30, 400, 800, 1e4}
	small := []float64{0, 1e-14, -1e-11, 1e-8, -1e-5, 1e-3, 0.2, -0.26, 1.5}
	around := func(centre, scale float64) (points []float64) {
		for _, x := range append(small, -900, 900) {
			points = append(points, centre+scale*x)
		}
		return points
	}
	return []family{
		{"sigmoid", sigmoid, far, []string{"1/(1 + exp(-x))", "exp(x)/(1 + exp(x))", "(1 + exp(-x))^-1", "1 - 1/(exp(x) + one)", "1/(1 + euler^(-x))",
			"exp(x/2)/(exp(x/2) + exp(-x/2))", "exp(x)*(1/(1 + exp(x)))", "(1 + sinh(x/2)/cosh(x/2))/2", "1/(1 + 10^(-x/log(10)))", "1/(1 + 1/exp(x))",
			"0.5 + 0.5*expm1(x)/(expm1(x) + 2)", "exp(x - log(1 + exp(x)))", "(1 + exp(-x))^(-one)"}},
		{"bump", func(x float64) (float64, float64) {
			s, slope := sigmoid(x)
			return slope, slope * (1 - 2*s)
		}, far, []string{"exp(x)/(1 + exp(x))^2", "1/(4*cosh(x/2)^2)", "1/(2 + exp(x) + exp(-x))"}},
		{"softplus", func(x float64) (float64, float64) {
			s, _ := sigmoid(x)
			return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))), s
		}, far, []string{"log(1 + exp(x))", "log1p(exp(x))", "x/2 + log(2*cosh(x/2))", "log2(1 + 2^(x/log(2)))*log(2)", "-log(1/(1 + exp(x)))"}},
		{"gompertz", func(x float64) (float64, float64) {
			return math.Exp(-math.Exp(x)), -math.Exp(x - math.Exp(x))
		}, far, []string{"exp(-exp(x))"}},
		{"rate", func(v float64) (float64, float64) {
			value, slope := rate((v + 40) / 10)
			return value, slope / 10
		}, around(-40, 10), []string{"0.1*(x + 40)/(1 - exp(-(x + 40)/10))", "(0.1*x + 4)/(1 - exp(-0.1*x - 4))", "-(x - half)/ten/(exp((half - x)/ten) - 1)",
			"-(x + 40)/10/expm1(-(x + 40)/10)", "(x + 40)/10*exp((x + 40)/10)/(exp((x + 40)/10) - 1)", "(4 + x/ten)/(one - exp(-(x - half)/10))",
			"(x + 40)*(1 - exp(-4)*exp(-x/10))^-1/10", "(x + 40)/20*(1 + 1/tanh((x + 40)/20))", "0.1*(x + 40)/(1 - euler^(-(x + 40)/10))",
			"if(x == -40, 1, 0.1*(x + 40)/(1 - exp(-(x + 40)/10)))", "(x + 40)/20*exp((x + 40)/20)/sinh((x + 40)/20)"}},
		{"current", func(x float64) (float64, float64) {
			in, inSlope := rate(x)
			out, outSlope := rate(-x)
			return 2*in - 3*out, 2*inSlope + 3*outSlope
		}, around(0, 1), []string{"x*(2 - 3*exp(-x))/(1 - exp(-x))", "(2*x - 3*x*exp(-x))/(1 - exp(-x))", "x*(2/(1 - exp(-x)) - 3/(exp(x) - 1))"}},
		{"sinc", func(x float64) (float64, float64) {
			if math.Abs(x) < 0.01 {
				return 1 - x*x/6 + math.Pow(x, 4)/120, -x/3 + x*x*x/30
			}
			return math.Sin(x) / x, (math.Cos(x) - math.Sin(x)/x) / x
		}, small, []string{"sin(x)/x", "sqrt(2*(1 - cos(2*x))/(2*x)^2)"}},
		{"hill", func(x float64) (float64, float64) {
			return math.Pow(x, 2.5) / (1 + math.Pow(x, 2.5)), 2.5 * math.Pow(x, 1.5) / math.Pow(1+math.Pow(x, 2.5), 2)
		}, []float64{0, 1e-9, 0.5, 3}, []string{"x^n/(one^n + x^n)", "x^(n + 1)/x/(1 + sqrt(x)^5)", "1/(1 + (one/x)^n)", "1/(1 + x^-n)", "x^2*sqrt(x)/(1 + pow(x, 2.5))", "1 - 1/(1 + exp(n*log(x)))"}},
		{"powers", func(x float64) (float64, float64) { return 1 + x + x*math.Abs(x), 1 + 2*math.Abs(x) },
			[]float64{0, -2, 3}, []string{"x^(one - 1) + x^one + x*sqrt(x^2)", "1 + x + if(x > 0, exp(2*log(x)), -sqrt(-x)^4)"}},
	}
}

// formulaCases puts each spelling in a map, whose one iteration gives the value, and the slope as an exponent.
func formulaCases() (cases []Case) {
	for _, f := range families() {
		for i, spelling := range f.spellings {
			text := "param one = 1, ten = 10, half = -40, n = 2.5, euler = exp(1)\ninit x = 0.7\nnext x = " + spelling + "\n"
			cases = append(cases, Case{fmt.Sprint("formulas/", f.name, i+1), text, f.check})
		}
	}
	return cases
}

func (f family) check(t *testing.T, system runtime.System) {
	for _, x := range f.points {
		value, slope := f.exact(x)
		system, what := system.With("x", x), fmt.Sprint("at ", x)
		field, err := runtime.NewField(system)
		if err != nil {
			t.Fatal(err)
		}
		got, allowed := make([]float64, 2), 1e-12*(1+math.Abs(value))
		field.RHS(got[:1], 0, []float64{x})
		field.Tangent(got[1:], 0, []float64{x}, []float64{1})
		near(t, what, got, []float64{value, slope}, allowed)
		for _, kernel := range runtime.Kernels() {
			options := runtime.Options{Time: 1, Kernel: kernel}
			result, err := runtime.Spectrum(context.Background(), system, options)
			if err != nil {
				t.Errorf("%s on %s: %v", what, kernel, err)
				continue
			}
			got := []float64{result.State[0], math.Exp(result.Exponents[0]), math.Exp(sweptRow(t, system, options).Exponents[0])}
			near(t, what+" on "+string(kernel), got, []float64{value, math.Abs(slope), math.Abs(slope)}, allowed)
		}
	}
}
