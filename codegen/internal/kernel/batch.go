package kernel

import (
	"github.com/lyapgen/lyapgen/codegen/internal/ir"
	"github.com/lyapgen/lyapgen/runtime/abi"
)

// batch builds the kernel in which each lane is an orbit of its own. Nothing
// that one lane computes depends on another: a lane with nothing to do is masked.
type batch struct {
	*writer
	// Offsets within a tangent's record, whose components come first.
	power, before, inverse, saved, trial int
	// Cells.
	left, taken, savedState int
	// An attempt leaves the state after it in next, and its squared error in worst.
	next, worst int
}

func (m *Model) newBatch(v Vectors) *batch {
	n := m.dim()
	b := &batch{writer: m.newWriter(v, v.Lanes), power: n, before: n + 1, inverse: n + 2, saved: n + 3, trial: 2*n + 4}
	b.kernel.State, b.kernel.Stride = b.reserve(n), 3*n+4
	b.left, b.taken = b.reserve(1), b.reserve(1)
	return b
}

// batch returns the batch kernel. With one lane it is the portable kernel.
func (m *Model) batch(v Vectors) (*ir.Kernel, error) {
	b := m.newBatch(v)
	b.kernel.Tangents, b.savedState = b.reserve(m.dim()*b.kernel.Stride), b.reserve(m.dim()+3)
	advance := b.iterate
	if !m.discrete {
		advance = b.attempt
		b.readScales()
	}
	b.Nest(ir.Loop, nil, func() {
		b.Nest(ir.IfAny, b.flagged(abi.CellRounds), b.save)
		b.set(b.left, b.Mul(b.get(abi.CellBudget), b.get(abi.CellLive)))
		b.Nest(ir.Loop, nil, func() {
			b.Counted(1, advance)
			b.Do(ir.BreakIfNone, b.busy(b.left))
		})
		b.Do(ir.BreakIfNone, b.flagged(abi.CellRounds))
		b.renormalise()
		b.set(abi.CellRounds, b.plus(b.get(abi.CellRounds), -1))
		b.Do(ir.BreakIfAny, b.or(b.flagged(abi.CellCall), b.not(b.flagged(abi.CellRounds))))
	})
	return b.finish()
}

func (b *batch) state() []*value                         { return b.loads(ir.Work, b.kernel.State, b.dim()) }
func (b *batch) vector(base ir.Pointer, at int) []*value { return b.loads(base, at, b.dim()) }

func (b *batch) eachTangent(body func()) {
	b.Nest(ir.EachTangent, nil, body)
}

func outer(offset int) ir.Cell { return ir.Cell{Base: ir.Outer, Offset: offset} }
func inner(offset int) ir.Cell { return ir.Cell{Base: ir.Inner, Offset: offset} }

// save keeps what is needed to do an interval again.
func (b *batch) save() {
	b.stores(ir.Work, b.savedState, append(b.state(), b.get(abi.CellElapsed), b.get(abi.CellStep), b.get(abi.CellTrace)))
	b.eachTangent(func() { b.stores(ir.Outer, b.saved, b.loads(ir.Outer, 0, b.power+1)) })
}

func (b *batch) iterate() {
	active, x := b.busy(b.left), b.state()
	l := b.at(b.clock(), x)
	jacobian := b.newKeptSlopes(1, false)
	jacobian.keep(jacobian.at(0), l.slope)
	next := b.choose(active, l.all(b.rates), x)
	b.stores(ir.Work, b.kernel.State, next)
	b.set(b.taken, b.flag(active))
	b.set(abi.CellElapsed, b.Add(b.get(abi.CellElapsed), b.flag(active)))
	b.spend(b.left, b.flag(active))
	// A lane stops where it diverges, before that turns into a NaN and hides the cause.
	b.set(b.left, b.Select(b.bounded(next), b.get(b.left), b.Const(0)))
	b.eachTangent(func() {
		v := b.vector(ir.Outer, 0)
		b.stores(ir.Outer, 0, b.choose(b.flagged(b.taken), b.apply(jacobian.read(jacobian.at(0)), v), v))
	})
}

func (b *batch) bounded(state []*value) *value {
	mask := b.below(b.Do(ir.Abs, state[0]), abi.StateLimit)
	if len(state) > 1 {
		return b.and(mask, b.bounded(state[1:]))
	}
	return mask
}
