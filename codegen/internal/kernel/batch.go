package kernel

import (
	"fmt"
	"slices"

	"github.com/lyapgen/lyapgen/codegen/internal/ir"
	"github.com/lyapgen/lyapgen/parser/graph"
	"github.com/lyapgen/lyapgen/runtime/abi"
)

// batch builds the kernel in which each lane is an orbit of its own. Nothing
// that one lane computes depends on another: a lane with nothing to do is masked.
type batch struct {
	*writer
	// Offsets within a tangent's record, whose components come first.
	power, saved, trial, before, inverse int
	// Cells.
	left, taken, savedState int
	// entries holds the cell of each entry of the Jacobian, at each stage.
	entries map[stageEntry]int
}

type stageEntry struct {
	stage int
	node  *node
}

// Batch returns the batch kernel. With one lane it is the portable kernel.
func (m *Model) Batch(lanes int) (*ir.Kernel, error) {
	n := m.dim()
	b := &batch{writer: m.newWriter(lanes), power: n, saved: n + 1, trial: 2*n + 1, before: 3*n + 1, inverse: 3*n + 2, entries: map[stageEntry]int{}}
	b.kernel.State, b.kernel.Stride = b.reserve(n), 3*n+3
	b.kernel.Tangents = b.reserve(n * b.kernel.Stride)
	b.left, b.taken, b.savedState = b.reserve(1), b.reserve(1), b.reserve(n+3)
	b.Nest(ir.Loop, nil, func() {
		b.Nest(ir.IfAny, b.flagged(abi.CellRounds), b.save)
		b.set(b.left, b.Mul(b.get(abi.CellBudget), b.get(abi.CellLive)))
		b.Nest(ir.Loop, nil, func() {
			if m.discrete {
				b.iterate()
			} else {
				b.attempt()
			}
			b.Do(ir.BreakIfNone, b.busy(b.left))
		})
		b.Do(ir.BreakIfNone, b.flagged(abi.CellRounds))
		b.renormalise()
		b.set(abi.CellRounds, b.plus(b.get(abi.CellRounds), -1))
		b.Do(ir.BreakIfAny, b.or(b.flagged(abi.CellCall), b.not(b.flagged(abi.CellRounds))))
	})
	return b.finish()
}

func (b *batch) state() []*value                      { return b.loads(ir.Work, b.kernel.State, b.dim()) }
func (b *batch) vector(base ir.Base, at int) []*value { return b.loads(base, at, b.dim()) }
func (b *batch) eachTangent(body func())              { b.Nest(ir.EachTangent, nil, body) }

func outer(offset int) ir.Cell { return ir.Cell{Base: ir.Outer, Offset: offset} }
func inner(offset int) ir.Cell { return ir.Cell{Base: ir.Inner, Offset: offset} }

// save keeps what is needed to do an interval again.
func (b *batch) save() {
	b.stores(ir.Work, b.savedState, append(b.state(), b.get(abi.CellElapsed), b.get(abi.CellStep), b.get(abi.CellTrace)))
	b.eachTangent(func() { b.stores(ir.Outer, b.saved, b.vector(ir.Outer, 0)) })
}

// key identifies an entry without its sign. One that does not move is the same at every stage.
func (b *batch) key(stage int, a *node) (key stageEntry, negative bool) {
	if negative = a.Op == graph.Neg || a.Op == graph.Const && a.Value < 0; negative {
		a = b.g.Neg(a)
	}
	if !a.Moves() {
		stage = 0
	}
	return stageEntry{stage, a}, negative
}

// keepEntries stores the Jacobian at a stage, times h, for the tangents.
func (b *batch) keepEntries(stage int, l *lowering, h *value) {
	for _, a := range slices.Concat(b.dense.Jacobian...) {
		key, _ := b.key(stage, a)
		if _, kept := b.entries[key]; !kept && !a.Is(0) {
			b.entries[key] = b.reserve(1)
			b.set(b.entries[key], b.Mul(h, l.lower(key.node)))
		}
	}
}

func (b *batch) applyKept(stage int, v []*value) []*value {
	return b.apply(func(a *node) *value {
		key, negative := b.key(stage, a)
		if negative {
			return b.Neg(b.get(b.entries[key]))
		}
		return b.get(b.entries[key])
	}, v)
}

func (b *batch) iterate() {
	active, x := b.busy(b.left), b.state()
	l := b.at(b.clock(), x)
	b.keepEntries(0, l, b.Const(1))
	next := b.choose(active, l.all(b.dense.Rates), x)
	b.stores(ir.Work, b.kernel.State, next)
	b.set(b.taken, b.flag(active))
	b.set(abi.CellElapsed, b.Add(b.get(abi.CellElapsed), b.flag(active)))
	b.spend(b.left, b.flag(active))
	// A lane stops where it diverges, before that turns into a NaN and hides the cause.
	b.set(b.left, b.Select(b.bounded(next), b.get(b.left), b.Const(0)))
	b.eachTangent(func() {
		v := b.vector(ir.Outer, 0)
		b.stores(ir.Outer, 0, b.choose(b.flagged(b.taken), b.applyKept(0, v), v))
	})
}

// attempt takes the orbit through all stages, and then each tangent. The code
// for a tangent is written once, so it grows as n and not as n².
func (b *batch) attempt() {
	next, worst, traceSum := b.reserve(b.dim()), b.reserve(1), b.reserve(1)
	s, t, x := b.span(), b.tableau, b.state()
	trace := tracer{b.writer, b.Const(0)}
	var slopes [][]*value
	for stage, weights := range t.A {
		b.Comment(fmt.Sprint("the orbit's stage ", stage+1))
		l := b.at(b.MulAdd(b.Const(t.Node(stage)), s.h, b.clock()), b.advance(x, s.h, weights, slopes))
		slopes = append(slopes, l.all(b.dense.Rates))
		b.keepEntries(stage, l, s.h)
		trace.add(stage, l)
	}
	b.stores(ir.Work, next, b.advance(x, s.h, t.B, slopes))
	sum := b.Const(0)
	for i, e := range b.combine(nil, t.E, slopes) {
		sum = b.Add(sum, b.div(b.Mul(e, e), b.MulAdd(x[i], x[i], b.Const(1))))
	}
	b.set(worst, b.known(b.Mul(sum, b.Mul(b.Mul(s.h, s.h), b.get(abi.CellWeight)))))
	b.set(traceSum, trace.sum)

	b.eachTangent(func() {
		v := b.vector(ir.Outer, 0)
		slopes := [][]*value{b.applyKept(0, v)}
		for stage := 1; stage < len(t.A); stage++ {
			b.Comment(fmt.Sprint("a tangent's stage ", stage+1))
			slopes = append(slopes, b.applyKept(stage, b.combine(v, t.A[stage], slopes)))
		}
		b.stores(ir.Outer, b.trial, b.combine(v, t.B, slopes))
		e := b.combine(nil, t.E, slopes)
		relative := b.Mul(b.dot(e, e), b.div(b.get(abi.CellWeight), b.plus(b.dot(v, v), 1e-280)))
		b.set(worst, b.Do(ir.Max, b.known(relative), b.get(worst)))
	})

	b.Comment("accept or reject")
	active := b.busy(b.left)
	accepted := b.control(b.span(), b.get(worst), b.get(traceSum), active)
	b.stores(ir.Work, b.kernel.State, b.choose(accepted, b.loads(ir.Work, next, b.dim()), b.state()))
	b.set(b.taken, b.flag(accepted))
	b.spend(b.left, b.flag(active))
	b.eachTangent(func() {
		b.stores(ir.Outer, 0, b.choose(b.flagged(b.taken), b.vector(ir.Outer, b.trial), b.vector(ir.Outer, 0)))
	})
}

func (b *batch) bounded(state []*value) *value {
	mask := b.below(b.Do(ir.Abs, state[0]), abi.StateLimit)
	if len(state) > 1 {
		return b.and(mask, b.bounded(state[1:]))
	}
	return mask
}
