package main

import "github.com/lyapgen/lyapgen/codegen/internal/ir"

// slots is simd.Slots.
const slots = 10

// The rows that stage holds. The weights of its first sum follow, as many as fit.
const (
	slopeRow = iota
	sumRow
	stageRows
)

// stager writes the routine that takes a simd.Stage.
type stager struct {
	*writer
	s, in, terms ir.Pointer
	// These move on with each row, or each entry. offset is the row's distance from the first.
	ends, columns, values, kept, offset ir.Pointer
	// These are set where they are needed.
	limit, spare ir.Pointer
	heldWeights  int
}

func (w *writer) stage() {
	st := &stager{writer: w, s: w.argument("s+0"), offset: w.newPointer(), limit: w.newPointer(), spare: w.newPointer()}
	st.in, st.terms, st.kept = st.field("Stage_In"), st.field("Stage_Terms"), st.field("Stage_Kept")
	st.ends, st.columns, st.values = st.field("Stage_Matrix+Sparse_Ends"), st.field("Stage_Matrix+Sparse_Columns"), st.field("Stage_Matrix+Sparse_Values")
	lastEnd, second, keep := st.field("Stage_Matrix+Sparse_Ends+8"), st.field("Stage_Second+Sum_Weights"), st.field("Stage_Keep")
	w.Index(lastEnd, st.ends, 4, lastEnd)
	w.Index(keep, st.kept, rowBytes, keep)
	w.Clear(st.offset)
	st.holdWeights()
	w.While(st.ends, lastEnd, func() {
		st.slope()
		st.firstSum()
		w.IfAbove(second, 0, func() { st.secondSum(second) })
		w.store(keep, 0, w.load(ir.Held, slopeRow))
		w.advance((slots+1)*rowBytes, st.kept, keep)
		w.advance(rowBytes, st.offset)
		w.advance(4, st.ends)
	})
}

func (st *stager) field(name string) ir.Pointer {
	p := st.newPointer()
	st.Fetch(p, st.s, name)
	return p
}

// weight is where the weight of kept slope j is held. That of the new slope is −1.
func (st *stager) weight(j int) ir.Cell { return held(stageRows*st.parts() + 1 + j) }

func (st *stager) holdWeights() {
	working := 1
	if !st.target.ReadsMemory {
		working += st.parts()
	}
	st.heldWeights = min(slots, st.target.Vectors-working-st.weight(0).Offset)
	st.Hold(st.weight(st.heldWeights).Offset)
	st.Fetch(st.spare, st.s, "Stage_First+Sum_Weights")
	for j := range st.heldWeights {
		st.Store(st.weight(j), st.number(st.spare, j))
	}
	st.Index(st.spare, st.spare, 8, st.terms)
	st.Store(st.weight(-1), st.number(st.spare, 0))
}

// slope applies a row of the matrix, as two sums that do not wait for each other.
func (st *stager) slope() {
	entry := func(i, sum int) {
		st.Lookup(st.spare, st.in, rowBytes, st.columns, 4*i)
		st.accumulate(sum, st.number(st.values, i), st.load(st.spare, 0))
	}
	pass := func(entries int) {
		st.advance(4*entries, st.columns)
		st.advance(8*entries, st.values)
	}
	st.store(ir.Held, slopeRow, st.zeros())
	st.store(ir.Held, sumRow, st.zeros())
	st.Fetch(st.spare, st.s, "Stage_Matrix+Sparse_Columns")
	st.Lookup(st.limit, st.spare, 4, st.ends, 0)
	st.advance(-4, st.limit)
	st.While(st.columns, st.limit, func() {
		entry(0, slopeRow)
		entry(1, sumRow)
		pass(2)
	})
	st.advance(4, st.limit)
	st.IfLess(st.columns, st.limit, func() {
		entry(0, slopeRow)
		pass(1)
	})
	st.store(ir.Held, slopeRow, st.plus(st.load(ir.Held, slopeRow), st.load(ir.Held, sumRow)))
}

// rowOf points spare at the present row of a slice in the Stage.
func (st *stager) rowOf(field string) ir.Pointer {
	st.Fetch(st.spare, st.s, field)
	st.Index(st.spare, st.spare, 1, st.offset)
	return st.spare
}

func (st *stager) firstSum() {
	st.store(ir.Held, sumRow, st.load(st.rowOf("Stage_First+Sum_Base"), 0))
	st.termsFrom(0)
	st.accumulate(sumRow, st.Load(st.weight(-1)), st.load(ir.Held, slopeRow))
	out := st.rowOf("Stage_First+Sum_Out")
	st.store(out, 0, st.load(ir.Held, sumRow))
}

// termsFrom adds the kept slopes from j on. Its jumps go the same way for every row.
func (st *stager) termsFrom(j int) {
	if j == slots {
		return
	}
	st.IfAbove(st.terms, j, func() {
		if j < st.heldWeights {
			st.accumulate(sumRow, st.Load(st.weight(j)), st.load(st.kept, j))
		} else {
			st.Fetch(st.spare, st.s, "Stage_First+Sum_Weights")
			st.accumulate(sumRow, st.number(st.spare, j), st.load(st.kept, j))
		}
		st.termsFrom(j + 1)
	})
}

func (st *stager) secondSum(weights ir.Pointer) {
	sum := st.load(st.rowOf("Stage_Second+Sum_Base"), 0)
	for j := range slots {
		sum = st.plusTimes(sum, st.number(weights, j), st.load(st.kept, j))
	}
	st.store(ir.Held, sumRow, st.plusTimes(sum, st.number(weights, slots), st.load(ir.Held, slopeRow)))
	out := st.rowOf("Stage_Second+Sum_Out")
	st.store(out, 0, st.load(ir.Held, sumRow))
}
