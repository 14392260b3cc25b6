// Package engine advances one orbit and its tangents, an interval at a time.
//
// An interval is a few steps and the renormalisation after them. It works on
// a copy, so between intervals an Engine is always whole, and an interval that
// went badly is simply done again, shorter or by the general stepper.
package engine

import (
	"github.com/lyapgen/lyapgen/runtime/abi"
	"github.com/lyapgen/lyapgen/runtime/internal/simd"
)

// Method is how the tangents are turned into exponents.
type Method int

// The methods.
const (
	Lambda Method = iota
	Differential
	QR
)

// Config is a run's settings, checked and with all defaults filled in.
type Config struct {
	Method Method
	Count  int
	// Tableau is unused for a map. Step is 0 for an adaptive run.
	Tableau                  abi.Tableau
	Tolerance, Step, MaxStep float64
	// MaxSteps is 0 to stop only a run that is slowing without end.
	MaxSteps  int64
	MaxMemory float64 // bytes
	Level     simd.Level
	Workers   int
	Seed      uint64
}

// RK4 returns the classical Runge-Kutta method.
func RK4() abi.Tableau {
	return abi.Tableau{
		A: [][]float64{{}, {0.5}, {0, 0.5}, {0, 0, 1}},
		B: []float64{1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6},
	}
}

// Midpoint returns the modified midpoint rule with four substeps and the final smoothing.
func Midpoint() abi.Tableau {
	return abi.Tableau{
		A: [][]float64{{}, {0.25}, {0, 0.5}, {0.25, 0, 0.5}, {0, 0.5, 0, 0.5}},
		B: []float64{0.125, 0.25, 0.25, 0.25, 0.125},
	}
}
