package engine

import (
	"math"

	"github.com/lyapgen/lyapgen/runtime/abi"
)

// iterated runs a map's intervals in one lane of its batch kernel. A map's
// tangents need renormalising every few iterations, so the kernel does that too.
type iterated struct {
	Workspace
	engine *Engine
	// powers are those of two by which the tangents were last left multiplied.
	powers []int64
}

func newIterated(e *Engine) *iterated {
	if e.model.Fused == nil || !e.model.Discrete {
		return nil
	}
	m := &iterated{NewWorkspace(BatchKernel(e.model, e.Level)), e, make([]int64, e.Count)}
	m.Configure(0, e.values, e.Tolerance)
	*m.At(abi.CellCallAttempts, 0) = math.Inf(1)
	if e.Method == Lambda {
		*m.At(abi.CellJacobi, 0) = 1
	}
	return m
}

// run is fused.run for a map, but the tangents that it leaves have taken in the frame's growth.
func (m *iterated) run(end float64) bool {
	const maxRounds = 1024
	e, n := m.engine, m.engine.model.Dim
	f, w := e.tangents.frame, e.tangents.current
	rounds := min(maxRounds, e.now.Attempts/1024)
	if rounds < 2 || f.Collapsed() || e.Inexact > 0 {
		return false
	}
	f.Tidy()
	m.broadcast(abi.CellRounds, float64(rounds))
	*m.At(abi.CellElapsed, 0), *m.At(abi.CellEnd, 0), *m.At(abi.CellCallTime, 0), *m.At(abi.CellBudget, 0) = e.now.Elapsed, end, end, 1
	for i, x := range e.now.state {
		*m.At(m.State+i, 0) = x
	}
	for j := range e.Count {
		fraction, power := f.Growth(j)
		for i := range n {
			*m.Tangent(0, j, i) = fraction * *f.Q.At(i, j)
		}
		*m.Tangent(0, j, n) = float64(power)
	}
	if m.Run(&m.Numbers[0], e.Count); *m.At(abi.CellCall, 0) > abi.CallDue {
		return false
	}
	e.next.Progress = e.now.Progress
	e.next.Elapsed = *m.At(abi.CellElapsed, 0)
	e.next.Attempts += int64(e.next.Elapsed - e.now.Elapsed)
	for i := range n {
		e.next.state[i] = *m.At(m.State+i, 0)
		for j := range e.Count {
			*w.At(i, j), m.powers[j] = *m.Tangent(0, j, i), int64(*m.Tangent(0, j, n))
		}
	}
	return true
}
