package runtime

import (
	"gonum.org/v1/gonum/mat"

	"github.com/lyapgen/lyapgen/runtime/internal/engine"
)

// Field evaluates a system's right-hand side and its derivatives. It is not
// safe for concurrent use. Its methods panic if an argument has the wrong size.
type Field struct {
	field       *engine.Field
	time        float64
	state, a, b []float64
}

// NewField returns the field of a system.
func NewField(system System) (*Field, error) {
	values, err := system.prepare()
	if err != nil {
		return nil, err
	}
	field, err := engine.NewField(values)
	if err != nil {
		return nil, err
	}
	return &Field{field: field, time: values.Clock(), state: values.State()}, nil
}

// Initial returns the system's initial time and a copy of its initial state.
func (f *Field) Initial() (t float64, state []float64) {
	return f.time, append([]float64(nil), f.state...)
}

func (f *Field) fit(vectors ...[]float64) {
	for _, v := range vectors {
		if len(v) != len(f.state) {
			panic(mat.ErrShape)
		}
	}
}

// RHS sets dst to the rate of change at a time and state or, for a map, to the next state.
func (f *Field) RHS(dst []float64, t float64, state []float64) {
	f.fit(dst, state)
	rate, _ := f.field.Move(t, state)
	copy(dst, rate)
}

// Tangent sets dst to the Jacobian times v. It never forms the Jacobian.
func (f *Field) Tangent(dst []float64, t float64, state, v []float64) {
	f.fit(dst, state, v)
	f.field.Move(t, state)
	f.field.Apply(dst, v)
}

// Jacobian sets dst to the Jacobian A. An empty dst is resized.
func (f *Field) Jacobian(dst *mat.Dense, t float64, state []float64) {
	f.move(t, state)
	f.field.Jacobian(f.a)
	f.store(dst, f.a)
}

// ThetaOmega sets theta to ½(A + Aᵀ) and omega to ½(A − Aᵀ). An empty matrix is resized.
func (f *Field) ThetaOmega(theta, omega *mat.Dense, t float64, state []float64) {
	f.move(t, state)
	f.field.ThetaOmega(f.a, f.b)
	f.store(theta, f.a)
	f.store(omega, f.b)
}

func (f *Field) move(t float64, state []float64) {
	f.fit(state)
	f.field.Move(t, state)
	if n := len(state); f.a == nil {
		f.a, f.b = make([]float64, n*n), make([]float64, n*n)
	}
}

func (f *Field) store(dst *mat.Dense, values []float64) {
	n := len(f.state)
	if dst.IsEmpty() {
		dst.ReuseAs(n, n)
	}
	if rows, _ := dst.Dims(); rows != n {
		panic(mat.ErrShape)
	}
	for i := range n {
		dst.SetRow(i, values[i*n:][:n])
	}
}
