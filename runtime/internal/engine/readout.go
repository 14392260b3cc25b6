package engine

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// cheapCount is the most tangents whose singular values cost next to nothing.
const cheapCount = 8

// Tidy makes Logs the same as Spectrum's, if that is cheap. It changes the run's rounding.
func (e *Engine) Tidy() {
	if e.tangents != nil && e.Count <= cheapCount {
		e.tangents.frame.Tidy()
	}
}

// Logs sets dst to the logarithms of the tangents' growth since Restart,
// descending. They are Gram-Schmidt's, which differ from Spectrum's by a bounded amount.
func (e *Engine) Logs(dst []float64) {
	if e.matrix != nil {
		copy(dst, e.matrix.now.Logs)
		return
	}
	e.tangents.frame.Logs(dst)
	slices.SortFunc(dst, func(a, b float64) int { return cmp.Compare(b, a) })
}

// TidyLogs is Tidy and Logs without the effect on the run, given the logarithms from Spectrum.
func (e *Engine) TidyLogs(dst, exact []float64) {
	if e.Count <= cheapCount {
		copy(dst, exact)
	} else {
		e.Logs(dst)
	}
}

// Spectrum returns the logarithms of the growth since Restart, descending,
// and the direction of each as a column. It does not change the run.
func (e *Engine) Spectrum() ([]float64, *mat.Dense) {
	n := e.model.Dim
	if e.matrix != nil {
		return slices.Clone(e.matrix.now.Logs), mat.NewDense(n, n, slices.Clone(e.matrix.now.Vectors))
	}
	e.Open()
	defer e.Close()
	logs, q := e.tangents.frame.Settled()
	order := make([]int, len(logs))
	floats.Scale(-1, logs)
	floats.ArgsortStable(logs, order)
	floats.Scale(-1, logs)
	vectors := mat.NewDense(n, len(logs), nil)
	for rank, j := range order {
		for i := range n {
			vectors.Set(i, rank, *q.At(i, j))
		}
	}
	return logs, vectors
}

// Drift returns how far the fixed-step differential method's logarithms are from Lambda's at the same step.
func (e *Engine) Drift() float64 {
	if e.matrix == nil || e.tangents == nil {
		return 0
	}
	logs, _ := e.tangents.frame.Settled()
	return floats.Distance(e.matrix.now.Logs, logs, math.Inf(1))
}

// HasTrace reports whether Progress's Trace is known.
func (e *Engine) HasTrace() bool { return !e.model.Discrete && e.orbit.tape.HasTrace() }

// Motion describes the orbit at one time.
type Motion struct {
	// Speed is the length of the right-hand side or, for a map, of the next move. Size is that of the state.
	Speed, Size float64
	// Turning is the rate at which the right-hand side changes, relative to itself.
	Turning float64
	// Energy is the Hamiltonian, and Action the sum of |p·q̇|: the size of its kinetic part.
	Energy, Action float64
}

// Motion looks at the orbit where it stands.
func (e *Engine) Motion() Motion {
	o, n := e.orbit, e.model.Dim
	o.begin(&e.now)
	p, scratch := o.first(), o.last().work
	m := Motion{Speed: floats.Norm(p.rate, 2), Size: floats.Norm(p.state, 2)}
	if e.model.Discrete {
		m.Speed = floats.Distance(p.rate, p.state, 2)
		return m
	}
	if o.rates(scratch, p); m.Speed > 0 {
		m.Turning = floats.Norm(scratch[n+1:][:n], 2) / m.Speed
	}
	for i := 0; e.model.Hamiltonian && i < n; i += 2 {
		m.Action += math.Abs(p.state[i+1] * p.rate[i])
	}
	m.Energy = e.energyAt(p)
	return m
}

// energyAt works in the last point, which is free between steps.
func (e *Engine) energyAt(p *point) float64 {
	if e.model.Energy == nil {
		return 0
	}
	scratch := e.orbit.last().work
	copy(scratch, p.work[:e.model.Dim+1])
	return e.model.Energy(scratch, e.orbit.par, e.orbit.modes)
}

// StepTolerance returns the error that each step was allowed: 0 for a map, and where it is not known.
func (e *Engine) StepTolerance() float64 {
	if e.model.Discrete || e.Step != 0 {
		return 0
	}
	return e.Tolerance
}
