package kernel

import (
	"fmt"
	"slices"

	"github.com/lyapgen/lyapgen/codegen/internal/ir"
	"github.com/lyapgen/lyapgen/parser/graph"
	"github.com/lyapgen/lyapgen/runtime/abi"
)

// packed returns the kernel for one orbit of a flow: the state in the first lane and a
// tangent in each of the others, so that one instruction combines the stages of all.
// It uses as few lanes as hold them all, within the target's range.
func (m *Model) packed(v Vectors) (*ir.Kernel, error) {
	n, lanes := m.dim(), v.Lanes
	for lanes > v.MinLanes && lanes/2 > n {
		lanes /= 2
	}
	w := m.newWriter(v, lanes)
	size := n * (n/lanes + 1)
	w.kernel.State = w.reserve(size)
	y, left := cells(cell(w.kernel.State), size), w.reserve(1)
	w.readScales()
	w.set(left, w.get(abi.CellBudget))
	w.Nest(ir.Loop, nil, func() {
		attempt := w.packedUnrolled
		if v.Compact {
			attempt = w.packedLoop
		}
		var result outcome
		w.Counted(1, func() { result = attempt(y) })
		w.Comment("accept or reject")
		accepted := w.control(w.span(), result.squaredError, result.trace, nil)
		w.put(y, w.choose(accepted, result.next, w.values(y)))
		w.spend(left, w.Const(1))
		w.Do(ir.BreakIfNone, w.busy(left))
	})
	return w.finish()
}

// outcome is what an attempt gives.
type outcome struct {
	next                []*value
	squaredError, trace *value
}

func (w *writer) firsts(y []*value) (state []*value) {
	for _, v := range y[:w.dim()] {
		state = append(state, w.Do(ir.First, v))
	}
	return state
}

// packedSlope is a stage's slopes: the state's in every lane, the tangents' in all but the first lane, and both together.
type packedSlope struct{ state, tangents, both []*value }

func (w *writer) packedSlope(l *lowering, y []*value) (s packedSlope) {
	s.state = l.all(w.rates)
	for group := range slices.Chunk(y, w.dim()) {
		s.tangents = append(s.tangents, w.apply(l.slope, group)...)
	}
	s.both = slices.Clone(s.tangents)
	for i, rate := range s.state {
		s.both[i] = w.Do(ir.WithFirst, s.both[i], rate)
	}
	return s
}

// packedPoint returns a stage's state and tangents. The newest slope is added to each
// apart, so that the next stage need not wait for it to be packed and unpacked.
func (w *writer) packedPoint(y []*value, h *value, weights []float64, slopes [][]*value, newest packedSlope) (state, tangents []*value) {
	if len(weights) == 0 {
		return w.firsts(y), y
	}
	last := len(weights) - 1
	older := w.advance(y, h, append(slices.Clone(weights[:last]), 0), slopes)
	return w.advance(w.firsts(older), h, weights[last:], [][]*value{newest.state}), w.advance(older, h, weights[last:], [][]*value{newest.tangents})
}

func (w *writer) packedLoop(y []ir.Cell) outcome {
	next, worst := cells(cell(w.reserve(len(y))), len(y)), w.reserve(1)
	w.traceSum = w.reserve(1)
	p := pass{orbit: true, start: y, next: next}
	p.slopes = func(at stage, point []*value) ([]*value, *lowering) {
		l := w.at(at.time, w.firsts(point))
		return w.packedSlope(l, point).both, l
	}
	p.weigh = func(errors []*value) { w.set(worst, w.packedError(w.values(y), errors, w.Const(1))) }
	w.newStageLoop(len(y), w.vectors.Registers).run(p)
	return outcome{w.values(next), w.get(worst), w.get(w.traceSum)}
}

// packedUnrolled is writer.unrolled for a vector so short that each stage waits for the last.
func (w *writer) packedUnrolled(start []ir.Cell) outcome {
	y := w.values(start)
	s, t := w.span(), w.tableau
	drive := w.driveAtAllStages(s.h)
	trace := tracer{w, w.Const(0)}
	var slopes [][]*value
	var newest packedSlope
	for stage, weights := range t.A {
		w.Comment(fmt.Sprint("stage ", stage+1))
		state, tangents := w.packedPoint(y, s.h, weights, slopes, newest)
		l := w.at(w.stageNumber(stage).time, state)
		for _, part := range drive {
			l.values[part.node] = w.LoadLane(cell(part.cells+stage/w.kernel.Lanes), stage%w.kernel.Lanes)
		}
		newest = w.packedSlope(l, tangents)
		slopes = append(slopes, newest.both)
		trace.add(stage, l)
	}
	w.Comment("the result and its error")
	squaredError := w.packedError(y, w.combine(nil, t.E, slopes), s.h)
	return outcome{w.advance(y, s.h, t.B, slopes), squaredError, trace.sum}
}

// packedError returns the worst squared error in every lane, each tangent's against its own length. The errors are to be multiplied by h.
func (w *writer) packedError(y, errors []*value, h *value) *value {
	var worst *value
	for first := 0; first < len(y); first += w.dim() {
		group := y[first:][:w.dim()]
		length, sum := w.plus(w.squaredLength(group), leastLength), w.Const(0)
		for i, v := range group {
			size, factor := length, w.Mul(h, w.inverseScale(i))
			if first == 0 {
				size, factor = w.Do(ir.WithFirst, size, w.squaredSize(i, v)), w.Do(ir.WithFirst, factor, h)
			}
			e := w.Mul(factor, errors[first+i])
			sum = w.MulAdd(w.Mul(e, e), w.div(w.get(abi.CellWeight), size), sum)
		}
		sum = w.known(sum)
		if first > 0 {
			sum = w.Do(ir.Max, sum, worst)
		}
		worst = sum
	}
	for bit := uint64(0); 1<<bit < w.kernel.Lanes; bit++ {
		worst = w.Do(ir.Max, worst, w.With(ir.Swap, worst, bit))
	}
	return worst
}

// drivePart is a function of the clock alone, and the cells that hold it for each stage.
type drivePart struct {
	node  *node
	cells int
}

// driveAtAllStages computes the functions of the clock with a stage in each lane.
func (w *writer) driveAtAllStages(h *value) (parts []drivePart) {
	lanes, stages := w.kernel.Lanes, len(w.tableau.A)
	for _, n := range graph.Reach(w.roots()...) {
		if n.Op == graph.Call && n.Inputs&^graph.OnParam == graph.OnTime {
			parts = append(parts, drivePart{n, w.reserve((stages + lanes - 1) / lanes)})
		}
	}
	for first := 0; first < stages && len(parts) > 0; first += lanes {
		nodes := make([]float64, lanes)
		for lane := range nodes {
			nodes[lane] = w.tableau.Node(min(first+lane, stages-1))
		}
		l := w.at(w.MulAdd(w.Vector(nodes), h, w.clock()), nil)
		for _, part := range parts {
			w.set(part.cells+first/lanes, l.lower(part.node))
		}
	}
	return parts
}
