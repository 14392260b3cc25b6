// Package classic is the classical Runge-Kutta method with an estimate of its error, as kernels and the runtime's stepper both take it.
package classic

import "github.com/lyapgen/lyapgen/runtime/abi"

// Tableau returns the method. Its error's weights cost no further stage, and for x′ = λx give (λh)³/6.
func Tableau() abi.Tableau {
	return abi.Tableau{
		A: [][]float64{{}, {0.5}, {0, 0.5}, {0, 0, 1}},
		B: []float64{1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6},
		E: []float64{2.0 / 3, -2.0 / 3, -2.0 / 3, 2.0 / 3},
	}
}

const (
	// The step is scaled by Safety·(error²)^(−1/6).
	Safety = 0.9
	// AfterFailure is the most that is kept of a failed step. It must shrink by more than the clock rounds, even when it is only a few of its ticks long.
	AfterFailure = 0.7
)
