// Package rk4 is the classical Runge-Kutta method with an estimate of its
// error. It is for steps that something other than accuracy keeps short, on
// which a method of high order would be wasted.
package rk4

import (
	"math"

	"github.com/lyapgen/lyapgen/runtime/abi"
	"github.com/lyapgen/lyapgen/runtime/internal/engine"
	"github.com/lyapgen/lyapgen/runtime/internal/stepper"
)

// Reach returns the z = λh at which a step of x′ = λx has the error tol, which is z⁵/120.
func Reach(tol float64) float64 { return math.Pow(120*tol, 1.0/5) }

// New returns the stepper for a run's field, tangents and tolerance.
func New(p *engine.Parts) stepper.Stepper {
	// These weights cost no further stage. For x′ = λx they give z³/6.
	tableau := stepper.RK4()
	tableau.E = []float64{2.0 / 3, -2.0 / 3, -2.0 / 3, 2.0 / 3}
	allowed := math.Pow(Reach(p.Tol), 3) / 6

	tangents := stepper.NewIntegrated(p.Field, &p.Tangents.Current, tableau, p.Level, p.Crew)
	explicit := stepper.NewExplicit(p.Field, tableau, 0, allowed, p.Level, tangents)
	stages := explicit.Stages()
	stages.Accurate = []int{0, len(stages.Points) - 1} // its inner stages are of low order
	return controlled{explicit}
}

type controlled struct{ *stepper.Explicit }

// Next scales h for an estimate of order 3.
func (controlled) Next(h, squaredError float64) float64 {
	// A failed step must shrink by more than the clock rounds, even when it is only a few of its ticks long.
	const safety, afterFailure = 0.9, 0.7
	most := float64(abi.MaxGrowth)
	if squaredError > 1 {
		most = afterFailure
	}
	return h * min(most, max(abi.MaxShrink, safety/math.Cbrt(math.Sqrt(squaredError))))
}
