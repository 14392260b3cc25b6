package kernel

import (
	"fmt"
	"slices"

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
	b := &batch{writer: m.newWriter(lanes), power: n, before: n + 1, inverse: n + 2, saved: n + 3, trial: 2*n + 4, entries: map[stageEntry]int{}}
	b.kernel.State, b.kernel.Stride = b.reserve(n), 3*n+4
	b.kernel.Tangents = b.reserve(n * b.kernel.Stride)
	b.left, b.taken, b.savedState = b.reserve(1), b.reserve(1), b.reserve(n+3)
	if !m.discrete {
		b.readScales()
	}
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
	b.eachTangent(func() { b.stores(ir.Outer, b.saved, b.loads(ir.Outer, 0, b.power+1)) })
}

// keepEntries stores the Jacobian at a stage, times scale, for the tangents.
func (b *batch) keepEntries(stage int, l *lowering, scale *value) {
	for _, a := range slices.Concat(b.dense.Jacobian...) {
		size, _ := b.unsigned(a)
		if key := (stageEntry{stage, size}); b.entries[key] == 0 && !a.Is(0) {
			b.entries[key] = b.reserve(1)
			b.set(b.entries[key], b.Mul(scale, l.lower(size)))
		}
	}
}

func (b *batch) applyKept(stage int, v []*value) []*value {
	return b.apply(func(a *node) *value { return b.get(b.entries[stageEntry{stage, a}]) }, v)
}

// stages takes the orbit, if asked, and the tangents with these records through all stages.
func (b *batch) stages(t trial, orbit bool, records []ir.Cell) {
	n, tableau := b.dim(), b.tableau
	var y []*value
	var h *value
	if orbit {
		y, h = b.state(), b.span().h
	}
	first := len(y)
	for _, r := range records {
		y = append(y, b.vector(r.Base, r.Offset)...)
	}
	sums, trace := b.newSums(y), tracer{b.writer, b.Const(0)}
	for stage := range tableau.A {
		b.Comment(fmt.Sprint("stage ", stage+1))
		point := sums.next()
		var slopes []*value
		apply := func(v []*value) []*value { return b.applyKept(stage, v) }
		if orbit {
			l := b.at(b.MulAdd(b.Const(tableau.Node(stage)), h, b.clock()), point[:n])
			scale := b.times(h, sums.scale(stage))
			for _, rate := range l.all(b.dense.Rates) {
				slopes = append(slopes, b.Mul(scale, rate))
			}
			apply = func(v []*value) []*value {
				return b.apply(func(a *node) *value { return b.Mul(scale, l.lower(a)) }, v)
			}
			if records == nil {
				b.keepEntries(stage, l, scale)
			}
			trace.add(stage, l)
		}
		for v := range slices.Chunk(point[first:], n) {
			slopes = append(slopes, apply(v)...)
		}
		sums.add(slopes)
	}
	b.Comment("the result and its error, each tangent's against its own length")
	next, errors, worst := sums.next(), sums.next(), b.get(t.worst)
	if orbit {
		sum := b.Const(0)
		for i, x := range y[:n] {
			sum = b.Add(sum, b.div(b.Mul(errors[i], errors[i]), b.squaredSize(i, x)))
		}
		worst = b.known(b.Mul(sum, b.get(abi.CellWeight)))
		b.stores(ir.Work, t.next, next[:n])
		b.set(t.trace, trace.sum)
	}
	for j, r := range records {
		v, e := y[first+j*n:][:n], errors[first+j*n:][:n]
		b.stores(r.Base, r.Offset+b.trial, next[first+j*n:][:n])
		worst = b.Do(ir.Max, b.known(b.Mul(b.squaredLength(e), b.div(b.get(abi.CellWeight), b.plus(b.squaredLength(v), leastLength)))), worst)
	}
	b.set(t.worst, worst)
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

// maxTogether is the largest dimension at which all tangents go through each stage with the orbit.
const maxTogether = 4

// trial names the cells that an attempt leaves for the step control.
type trial struct{ next, worst, trace int }

// attempt tries a step. A tangent by itself waits at each stage for its own last result, so a
// small system's full spectrum is interleaved. Otherwise the code for a tangent is written once.
func (b *batch) attempt() {
	t := trial{b.reserve(b.dim()), b.reserve(1), b.reserve(1)}
	inTurn := func() {
		b.stages(t, true, nil)
		b.eachTangent(func() { b.stages(t, false, []ir.Cell{outer(0)}) })
	}
	if b.dim() > maxTogether || b.kernel.Lanes == 1 {
		inTurn()
	} else {
		var records []ir.Cell
		for j := range b.dim() {
			records = append(records, cell(b.kernel.Tangents+j*b.kernel.Stride))
		}
		b.Nest(ir.IfAllTangents, nil, func() { b.stages(t, true, records) })
		b.Nest(ir.IfFewerTangents, nil, inTurn)
	}

	b.Comment("accept or reject")
	active := b.busy(b.left)
	accepted := b.control(b.span(), b.get(t.worst), b.get(t.trace), active)
	b.stores(ir.Work, b.kernel.State, b.choose(accepted, b.loads(ir.Work, t.next, b.dim()), b.state()))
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
