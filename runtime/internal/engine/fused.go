package engine

import (
	"github.com/lyapgen/lyapgen/runtime/abi"
	"github.com/lyapgen/lyapgen/runtime/internal/simd"
)

// fused runs a flow's intervals on the model's own kernel.
type fused struct {
	Workspace
	engine *Engine
	// state and tangents are the places of the components in Numbers.
	state    []int
	tangents []transfer
}

type transfer struct{ kernel, frame int }

func newFused(e *Engine) *fused {
	if e.model.Fused == nil || e.Step != 0 || e.model.Discrete {
		return nil
	}
	kernels := e.model.Fused
	k := [...]abi.Kernel{simd.Portable: kernels.Portable, simd.AVX2: kernels.PackedAVX2, simd.AVX512: kernels.PackedAVX512}[e.Level]
	f := &fused{Workspace: NewWorkspace(k), engine: e}
	for lane := range k.Lanes {
		f.Configure(lane, e.values, e.Tolerance)
	}
	n := e.model.Dim
	for i := range n {
		f.state = append(f.state, (k.State+i)*k.Lanes)
		for j := range e.Count {
			place := k.Tangents + j*k.Stride + i
			if e.Level != simd.Portable {
				place = (k.State+(j+1)/k.Lanes*n+i)*k.Lanes + (j+1)%k.Lanes
			}
			f.tangents = append(f.tangents, transfer{place, (j/simd.Width*n+i)*simd.Width + j%simd.Width})
		}
	}
	return f
}

// run is Engine.steps for up to budget attempts. On any trouble it reports
// false, and leaves the general stepper to get through or to name the cause.
func (f *fused) run(end float64, budget int64) bool {
	e, numbers := f.engine, f.Numbers
	now, next := &e.now, &e.next
	f.broadcast(abi.CellElapsed, now.Elapsed)
	f.broadcast(abi.CellEnd, end)
	f.broadcast(abi.CellStep, now.Step)
	f.broadcast(abi.CellMaxStep, e.longestStep())
	f.broadcast(abi.CellBudget, float64(budget))
	*f.At(abi.CellAttempts, 0), *f.At(abi.CellRejected, 0), *f.At(abi.CellTrace, 0) = 0, 0, 0
	for i, place := range f.state {
		numbers[place] = now.state[i]
	}
	from, to := simd.Flat(e.tangents.frame.Q.Rows), simd.Flat(e.tangents.current.Rows)
	for _, t := range f.tangents {
		numbers[t.kernel] = from[t.frame]
	}
	f.Run(&numbers[0], e.Count)
	for _, t := range f.tangents {
		to[t.frame] = numbers[t.kernel]
	}
	for i, place := range f.state {
		next.state[i] = numbers[place]
	}
	next.Elapsed, next.Step = *f.At(abi.CellElapsed, 0), *f.At(abi.CellStep, 0)
	next.Trace = now.Trace + *f.At(abi.CellTrace, 0)
	next.Attempts = now.Attempts + int64(*f.At(abi.CellAttempts, 0))
	next.Rejected = now.Rejected + int64(*f.At(abi.CellRejected, 0))
	return Bounded(next.state) && next.Step >= ShortestStep(next.Elapsed) && *f.At(abi.CellError, 0) < abi.NotANumber
}
