package engine

import (
	"github.com/lyapgen/lyapgen/runtime/abi"
	"github.com/lyapgen/lyapgen/runtime/internal/setup"
	"github.com/lyapgen/lyapgen/runtime/internal/simd"
)

// Field evaluates a model at points of the caller's choosing.
type Field struct {
	orbit  *orbit
	at     position
	change []float64
}

// NewField returns the field for values, which have been prepared. It follows later changes to their parameters.
func NewField(values *setup.Values) (*Field, error) {
	o, err := newOrbit(values, abi.Tableau{}, simd.Portable)
	if err != nil {
		return nil, err
	}
	o.origin = 0
	return &Field{o, newPosition(o.model), make([]float64, o.model.WorkLen)}, nil
}

// Move evaluates the model. The slices it returns hold until the next call.
func (f *Field) Move(t float64, state []float64) (rate, slopes []float64) {
	f.at.Elapsed = t
	copy(f.at.state, state)
	f.orbit.settle(&f.at)
	return f.orbit.first().rate, f.orbit.first().slopes.Links
}

// Apply sets dst to the Jacobian times v.
func (f *Field) Apply(dst, v []float64) {
	n := copy(f.change, v)
	f.change[n] = 0
	f.orbit.tape.Push(f.change, f.orbit.first().slopes)
	copy(dst, f.change[n+1:][:n])
}

// Jacobian fills a, row by row.
func (f *Field) Jacobian(a []float64) { f.orbit.jacobian(a, f.orbit.first(), f.change) }

// ThetaOmega fills the Jacobian's symmetric and antisymmetric parts, row by row.
func (f *Field) ThetaOmega(theta, omega []float64) {
	if o := f.orbit; o.model.ThetaOmega != nil {
		o.model.ThetaOmega(theta, omega, o.first().work, o.par, o.modes)
		return
	}
	f.Jacobian(theta)
	split(theta, omega, len(f.at.state))
}

// UndefinedAhead reports whether the model fails a moment later, in a run that has lasted for elapsed. It moves the field.
func (f *Field) UndefinedAhead(elapsed float64) bool {
	return f.orbit.undefinedAhead(f.orbit.first(), f.at.Elapsed, elapsed)
}
