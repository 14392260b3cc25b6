package engine

import (
	"context"
	"math"

	"github.com/lyapgen/lyapgen/runtime/abi"
	"github.com/lyapgen/lyapgen/runtime/internal/growth"
	"github.com/lyapgen/lyapgen/runtime/internal/orbit"
)

// iterated is the Advancer that runs a map's intervals in one lane of its batch kernel.
// A map's tangents need renormalising every few iterations, so the kernel does that too.
type iterated struct {
	Workspace
	tangents *growth.Tangents
	powers   []int64
}

func makeIterated(p *Parts) error {
	k := findKernel(p.Model, p.Level, abi.Batch)
	if k.Run == nil {
		return nil
	}
	m := &iterated{NewWorkspace(k), p.Tangents, make([]int64, p.Carried)}
	m.Configure(0, p.Field.Values, p.Tol)
	*m.At(abi.CellCallAttempts, 0) = math.Inf(1)
	if p.Method == Lambda {
		*m.At(abi.CellJacobi, 0) = 1
	}
	p.Fused, p.FusedSet = m, k.Set
	return nil
}

// Advance leaves tangents that have taken in the frame's growth.
func (m *iterated) Advance(_ context.Context, at *orbit.Position, span Span) (Outcome, error) {
	const maxRounds, attemptsPerRound = 1024, 1024 // an interval stays near a hundredth of the run
	f, n := m.tangents.Frame, len(at.State)
	rounds := min(maxRounds, at.MeasuredAttempts()/attemptsPerRound)
	if rounds < 2 || f.Lost() > 0 || span.Inexact || m.tangents.Scales != nil {
		return Declined, nil
	}
	f.Tidy()
	*m.At(abi.CellElapsed, 0), *m.At(abi.CellBudget, 0) = at.Elapsed, 1
	*m.At(abi.CellEnd, 0), *m.At(abi.CellCallTime, 0) = span.End, span.End
	for i, x := range at.State {
		*m.At(m.State+i, 0) = x
	}
	for j := range m.powers {
		fraction, power := f.Growth(j)
		for i := range n {
			*m.Tangent(0, j, i) = fraction * *f.Q.At(i, j)
		}
		*m.Tangent(0, j, n) = float64(power)
	}
	m.RunRounds(float64(rounds), len(m.powers))
	if !(*m.At(abi.CellCall, 0) <= abi.CallDue) {
		return FellBack, nil
	}
	at.Attempts += int64(*m.At(abi.CellElapsed, 0) - at.Elapsed)
	at.Elapsed = *m.At(abi.CellElapsed, 0)
	for i := range n {
		at.State[i] = *m.At(m.State+i, 0)
		for j := range m.powers {
			*m.tangents.Current.At(i, j), m.powers[j] = *m.Tangent(0, j, i), int64(*m.Tangent(0, j, n))
		}
	}
	m.tangents.Powers = m.powers
	return Advanced, nil
}
