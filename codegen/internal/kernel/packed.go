package kernel

import (
	"fmt"
	"slices"

	"github.com/lyapgen/lyapgen/codegen/internal/ir"
	"github.com/lyapgen/lyapgen/parser/graph"
	"github.com/lyapgen/lyapgen/runtime/abi"
)

// Packed returns the kernel for one orbit of a flow: the state in the first lane and a
// tangent in each of the others, so that one instruction combines the stages of all.
// It uses at most the given number of lanes, which is a power of two from 4.
func (m *Model) Packed(lanes int) (*ir.Kernel, error) {
	n := m.dim()
	for lanes > 4 && lanes/2 > n {
		lanes /= 2
	}
	w := m.newWriter(lanes)
	size := n * (n/lanes + 1)
	w.kernel.State = w.reserve(size)
	left := w.reserve(1)
	w.readScales()
	w.set(left, w.get(abi.CellBudget))
	w.Nest(ir.Loop, nil, func() {
		w.packedStep(w.loads(ir.Work, w.kernel.State, size))
		w.spend(left, w.Const(1))
		w.Do(ir.BreakIfNone, w.busy(left))
	})
	return w.finish()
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
	s.state = l.all(w.dense.Rates)
	for group := range slices.Chunk(y, w.dim()) {
		s.tangents = append(s.tangents, w.apply(l.lower, group)...)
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

func (w *writer) packedStep(y []*value) {
	s, t := w.span(), w.tableau
	drive := w.driveAtAllStages(s.h)
	trace := tracer{w, w.Const(0)}
	var slopes [][]*value
	var newest packedSlope
	for stage, weights := range t.A {
		w.Comment(fmt.Sprint("stage ", stage+1))
		state, tangents := w.packedPoint(y, s.h, weights, slopes, newest)
		l := w.at(w.MulAdd(w.Const(t.Node(stage)), s.h, w.clock()), state)
		for _, part := range drive {
			l.values[part.node] = w.LoadLane(cell(part.cells+stage/w.kernel.Lanes), stage%w.kernel.Lanes)
		}
		newest = w.packedSlope(l, tangents)
		slopes = append(slopes, newest.both)
		trace.add(stage, l)
	}
	w.Comment("the error, each tangent's against its own length")
	errors := w.combine(nil, t.E, slopes)
	var worst *value
	for first := 0; first < len(y); first += w.dim() {
		group := y[first:][:w.dim()]
		length, sum := w.plus(w.squaredLength(group), leastLength), w.Const(0)
		for i, v := range group {
			size, factor := length, w.Mul(s.h, w.inverseScale(i))
			if first == 0 {
				size, factor = w.Do(ir.WithFirst, size, w.squaredSize(i, v)), w.Do(ir.WithFirst, factor, s.h)
			}
			e := w.Mul(factor, errors[first+i])
			sum = w.MulAdd(w.Mul(e, e), w.div(w.get(abi.CellWeight), size), sum)
		}
		if sum = w.known(sum); first > 0 {
			sum = w.Do(ir.Max, sum, worst)
		}
		worst = sum
	}
	for bit := uint64(0); 1<<bit < w.kernel.Lanes; bit++ {
		worst = w.Do(ir.Max, worst, w.With(ir.Swap, worst, bit))
	}
	next := w.advance(y, s.h, t.B, slopes)
	w.Comment("accept or reject")
	w.stores(ir.Work, w.kernel.State, w.choose(w.control(s, worst, trace.sum, nil), next, y))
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
