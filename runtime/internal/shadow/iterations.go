package shadow

import (
	"context"

	"github.com/lyapgen/lyapgen/runtime/abi"
	"github.com/lyapgen/lyapgen/runtime/internal/engine"
	"github.com/lyapgen/lyapgen/runtime/internal/growth"
	"github.com/lyapgen/lyapgen/runtime/internal/orbit"
)

// iterations is the engine.Advancer that iterates a map on its kernel, and leaves the factoring to the engine.
//
// One interval of a map may be thousands of iterations, in which chaos makes the
// most of a last bit. So the shadow must round as the run did: on the kernel, or not.
type iterations struct {
	engine.Workspace
	tangents *growth.Tangents
}

func newIterations(e *engine.Engine) *iterations {
	kernel, _ := e.Model.Fused.Find(e.FusedSet, abi.Batch)
	it := &iterations{Workspace: e.NewWorkspace(kernel), tangents: e.Tangents}
	it.Configure(0, e.Field.Values, e.Tol)
	return it
}

func (it *iterations) Advance(_ context.Context, at *orbit.Position, span engine.Span) (engine.Outcome, error) {
	*it.At(abi.CellElapsed, 0), *it.At(abi.CellEnd, 0), *it.At(abi.CellBudget, 0) = at.Elapsed, span.End, float64(span.Budget)
	it.tangents.Load(at)
	vectors := it.tangents.Current
	for i, x := range at.State {
		*it.At(it.State+i, 0) = x
		for j := range vectors.Count {
			*it.Tangent(0, j, i) = *vectors.At(i, j)
		}
	}
	it.Run(&it.Numbers[0], vectors.Count)
	for i := range at.State {
		at.State[i] = *it.At(it.State+i, 0)
		for j := range vectors.Count {
			*vectors.At(i, j) = *it.Tangent(0, j, i)
		}
	}
	at.Attempts += int64(*it.At(abi.CellElapsed, 0) - at.Elapsed)
	at.Elapsed = *it.At(abi.CellElapsed, 0)
	if !orbit.Bounded(at.State) {
		return engine.FellBack, nil
	}
	return engine.Advanced, nil
}

func (it *iterations) Memory() *engine.Workspace { return &it.Workspace }
func (it *iterations) Place(i, j int) int        { return (it.Tangents + j*it.Stride + i) * it.Lanes }
