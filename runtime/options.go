package runtime

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	goruntime "runtime"
	"slices"

	"github.com/lyapgen/lyapgen/runtime/abi"
	"github.com/lyapgen/lyapgen/runtime/internal/engine"
	"github.com/lyapgen/lyapgen/runtime/internal/simd"
)

// Method is a way to compute the spectrum.
type Method string

// The methods.
const (
	// Lambda finds the Lyapunov matrix Λ exactly across each interval.
	Lambda Method = "lambda"
	// Differential integrates Λ's own equation, as Stachowiak and Szydlowski do.
	Differential Method = "differential"
	// QR is the Gram-Schmidt method of Benettin et al.
	QR Method = "qr"
)

// Stepper is a way to integrate a flow.
type Stepper string

// The steppers.
const (
	// Adaptive is a Runge-Kutta method of order 9 that chooses its own steps.
	Adaptive Stepper = "adaptive"
	// RK4 is the classical method, with a fixed step.
	RK4 Stepper = "rk4"
	// Midpoint is the modified midpoint rule, with a fixed step of four substeps.
	Midpoint Stepper = "midpoint"
)

// Kernel is the code that does the arithmetic.
type Kernel string

// The kernels.
const (
	// Auto is the fastest kernel that the CPU runs.
	Auto     Kernel = "auto"
	Portable Kernel = "portable"
	AVX2     Kernel = "avx2"
	AVX512   Kernel = "avx512"
)

// levels lists the kernels by simd.Level.
func levels() []Kernel { return []Kernel{Portable, AVX2, AVX512} }

// Kernels returns the kernels that this CPU runs, the fastest last.
func Kernels() []Kernel { return levels()[:simd.Best()+1] }

// Options are the settings of a run. A zero field has the default given here.
type Options struct {
	// Time is the span measured, or a map's iterations: 1000, or no limit if Until is set.
	Time float64
	// Transient is a span that is run first and not measured.
	Transient float64
	// Until ends the run once every 95% half-width is below it.
	Until float64
	// Method is Lambda by default.
	Method Method
	// Count is how many of the largest exponents to find: all.
	Count int
	// Stepper is Adaptive, or RK4 if Step is set.
	Stepper Stepper
	// Tol is the error that the adaptive stepper allows in a step: 1e-7.
	Tol float64
	// Step is the step of RK4 or Midpoint.
	Step float64
	// MaxStep limits the adaptive stepper's step: no limit.
	MaxStep float64
	// MaxSteps fails an adaptive run after this many steps. By default only a run that keeps slowing down fails.
	MaxSteps int64
	// MaxMemory refuses a run that would need more bytes: 4e9.
	MaxMemory float64
	// Kernel is Auto by default.
	Kernel Kernel
	// Workers limits the threads that a large system uses: all cores. It never changes the result.
	Workers int
	// Seed chooses the random tangents that a run with Count starts from.
	Seed uint64
}

// Resolve checks o against a system, and returns it with every default filled in.
func (o Options) Resolve(s System) (Options, error) {
	if s.Model == nil {
		return o, errNoModel
	}
	if err := o.checkRanges(s.Model); err != nil {
		return o, err
	}
	if o.Time == 0 && o.Until > 0 {
		o.Time = math.Inf(1)
	}
	if o.Stepper == "" && o.Step > 0 {
		o.Stepper = RK4
	}
	available := Kernels()
	if o.Kernel == "" || o.Kernel == Auto {
		o.Kernel = available[len(available)-1]
	}
	o.Time, o.Tol, o.MaxStep, o.MaxMemory = cmp.Or(o.Time, 1000), cmp.Or(o.Tol, 1e-7), cmp.Or(o.MaxStep, math.Inf(1)), cmp.Or(o.MaxMemory, 4e9)
	o.Method, o.Stepper = cmp.Or(o.Method, Lambda), cmp.Or(o.Stepper, Adaptive)
	o.Count, o.Workers = cmp.Or(o.Count, s.Model.Dim), cmp.Or(o.Workers, goruntime.GOMAXPROCS(0))
	switch {
	case o.Method != Lambda && o.Method != Differential && o.Method != QR:
		return o, fmt.Errorf("unknown method %q: choose lambda, differential or qr", o.Method)
	case o.Stepper != Adaptive && o.Stepper != RK4 && o.Stepper != Midpoint:
		return o, fmt.Errorf("unknown stepper %q: choose adaptive, rk4 or midpoint", o.Stepper)
	case !slices.Contains(levels(), o.Kernel):
		return o, fmt.Errorf("unknown kernel %q: choose auto, portable, avx2 or avx512", o.Kernel)
	case !slices.Contains(available, o.Kernel):
		return o, fmt.Errorf("this CPU cannot run the %s kernel; it runs %v", o.Kernel, available)
	case math.IsInf(o.Time, 1) && o.Until == 0:
		return o, errors.New("time must be finite")
	case o.Time < 1e-9*o.Transient:
		return o, errors.New("time is too short to be measured after so long a transient")
	case s.Model.Discrete:
		return o, o.checkForMap()
	case o.Stepper == Adaptive && o.Step != 0:
		return o, errors.New("the adaptive stepper chooses its own step: drop step, or choose the stepper rk4 or midpoint")
	case o.Stepper != Adaptive && o.Step == 0:
		return o, fmt.Errorf("the %s stepper needs a step, such as --step 0.01", o.Stepper)
	case o.Step != 0 && o.Until == 0 && (o.Time+o.Transient)/o.Step > 1e13:
		return o, fmt.Errorf("a step of %g would take %.0e steps, past the limit of 1e13", o.Step, (o.Time+o.Transient)/o.Step)
	}
	return o, nil
}

func (o Options) checkRanges(m *abi.Model) error {
	for _, field := range []struct {
		name         string
		value, limit float64
	}{
		{"time", o.Time, math.Inf(1)}, {"transient", o.Transient, math.MaxFloat64}, {"until", o.Until, math.MaxFloat64},
		{"step", o.Step, math.MaxFloat64}, {"max-step", o.MaxStep, math.Inf(1)}, {"max-steps", float64(o.MaxSteps), math.MaxFloat64},
		{"max-memory", o.MaxMemory, math.Inf(1)}, {"workers", float64(o.Workers), math.MaxFloat64},
	} {
		if !(field.value >= 0 && field.value <= field.limit) {
			return fmt.Errorf("%s is %v; it must be a finite number, and not negative", field.name, field.value)
		}
	}
	switch {
	case o.Tol != 0 && !(o.Tol >= 1e-15 && o.Tol <= 1e-2):
		return fmt.Errorf("tol is %v; it must lie between 1e-15 and 1e-2", o.Tol)
	case o.Count < 0 || o.Count > m.Dim:
		return fmt.Errorf("count is %d, but the model has %d exponents", o.Count, m.Dim)
	}
	return nil
}

func (o Options) checkForMap() error {
	switch {
	case o.Method == Differential:
		return errors.New("the differential method integrates a flow, and this model is a map: use lambda, which computes the same Λ")
	case o.Stepper != Adaptive || o.Step != 0:
		return errors.New("a map is iterated, not integrated: drop stepper and step")
	case o.Time != math.Trunc(o.Time) || o.Transient != math.Trunc(o.Transient):
		return errors.New("for a map, time and transient count iterations, and must be whole numbers")
	case o.Until == 0 && o.Time+o.Transient > 1<<53:
		return errors.New("the limit for a map is 2^53 iterations")
	}
	return nil
}

// config translates resolved options.
func (o Options) config(m *abi.Model) engine.Config {
	c := engine.Config{Count: o.Count, Tableau: abi.Verner(), Tolerance: o.Tol, Step: o.Step, MaxStep: o.MaxStep, MaxSteps: o.MaxSteps,
		MaxMemory: o.MaxMemory, Level: simd.Level(slices.Index(levels(), o.Kernel)), Workers: o.Workers, Seed: o.Seed}
	switch o.Method {
	case Differential:
		c.Method, c.Count = engine.Differential, m.Dim
	case QR:
		c.Method = engine.QR
	}
	switch o.Stepper {
	case RK4:
		c.Tableau = engine.RK4()
	case Midpoint:
		c.Tableau = engine.Midpoint()
	}
	return c
}
