package oracle

import (
	"math"
	"slices"
)

// mathFunction returns a built-in function of so many arguments, or nil.
func mathFunction(name string, arity int) func([]float64) float64 {
	one, two := unary(name), binary(name)
	switch {
	case arity == 1 && one != nil:
		return func(args []float64) float64 { return one(args[0]) }
	case arity == 2 && two != nil:
		return func(args []float64) float64 { return two(args[0], args[1]) }
	case arity >= 2 && (name == "min" || name == "fmin"):
		return slices.Min[[]float64]
	case arity >= 2 && (name == "max" || name == "fmax"):
		return slices.Max[[]float64]
	}
	return nil
}

func unary(name string) func(float64) float64 {
	return map[string]func(float64) float64{
		"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "tg": math.Tan,
		"asin": math.Asin, "arcsin": math.Asin, "acos": math.Acos, "arccos": math.Acos,
		"atan": math.Atan, "arctan": math.Atan, "arctg": math.Atan,
		"sinh": math.Sinh, "cosh": math.Cosh, "tanh": math.Tanh,
		"asinh": math.Asinh, "arsinh": math.Asinh, "arcsinh": math.Asinh,
		"acosh": math.Acosh, "arcosh": math.Acosh, "arccosh": math.Acosh,
		"atanh": math.Atanh, "artanh": math.Atanh, "arctanh": math.Atanh,
		"exp": math.Exp, "expm1": math.Expm1,
		"log": math.Log, "ln": math.Log, "log1p": math.Log1p, "log10": math.Log10, "log2": math.Log2,
		"sqrt": math.Sqrt, "cbrt": math.Cbrt, "erf": math.Erf, "erfc": math.Erfc,
		"abs": math.Abs, "fabs": math.Abs, "floor": math.Floor, "ceil": math.Ceil,
		"sign": sign, "sgn": sign, "signum": sign,
		"heaviside": heaviside, "Heaviside": heaviside, "heav": heaviside,
	}[name]
}

func binary(name string) func(a, b float64) float64 {
	return map[string]func(a, b float64) float64{
		"pow": math.Pow, "power": math.Pow, "hypot": math.Hypot, "atan2": atan2, "arctan2": atan2, "mod": mod,
	}[name]
}

func sign(x float64) float64 {
	if x == 0 || math.IsNaN(x) {
		return x
	}
	return math.Copysign(1, x)
}

func heaviside(x float64) float64 { return min(sign(x)+1, 1) }

// atan2 takes -0 for 0, as real arithmetic does.
func atan2(y, x float64) float64 {
	unsigned := func(v float64) float64 {
		if v == 0 {
			return 0
		}
		return v
	}
	return math.Atan2(unsigned(y), unsigned(x))
}

// mod has the sign of b.
func mod(a, b float64) float64 {
	r := math.Mod(a, b)
	if r != 0 && (r < 0) != (b < 0) {
		r += b
	}
	return r
}
