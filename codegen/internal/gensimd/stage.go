package main

import "github.com/lyapgen/lyapgen/codegen/internal/ir"

// slots is simd.Slots.
const slots = 10

// The rows that stage holds. The weights of its first sum follow.
const (
	slopeRow = iota
	sumRow
	stageRows
)

// stager writes the routine that takes a simd.Stage.
type stager struct {
	*writer
	s, in, lastEnd ir.Pointer
	// These move on with each row, or each entry.
	ends, columns, values, kept, keep, base, out ir.Pointer
	// These are set where they are needed.
	limit, spare ir.Pointer
}

// stage has a loop for each number of terms. Jumping past the others in each row would cost 7%.
func (w *writer) stage() {
	st := &stager{writer: w, s: w.argument("s+0"), limit: w.newPointer(), spare: w.newPointer()}
	st.in, st.kept, st.keep = st.field("Stage_In"), st.field("Stage_Kept"), st.field("Stage_Keep")
	st.ends, st.columns, st.values = st.field("Stage_Matrix+Sparse_Ends"), st.field("Stage_Matrix+Sparse_Columns"), st.field("Stage_Matrix+Sparse_Values")
	st.base, st.out, st.lastEnd = st.field("Stage_First+Sum_Base"), st.field("Stage_First+Sum_Out"), st.field("Stage_Matrix+Sparse_Ends+8")
	w.Index(st.lastEnd, st.ends, 4, st.lastEnd)
	w.Index(st.keep, st.kept, rowBytes, st.keep)
	w.Hold(st.weight(slots + 1).Offset)
	w.Fetch(st.spare, st.s, "Stage_First+Sum_Weights")
	for j := range slots + 1 {
		w.Store(st.weight(j), w.number(st.spare, j))
	}
	// The first loop that is entered takes all rows, and leaves none for the others.
	terms := st.field("Stage_Terms")
	for count := range slots {
		w.IfAtMost(terms, count, func() { st.rows(count, func() {}) })
	}
	offset := terms // of the row, from here on
	w.Clear(offset)
	st.rows(slots, func() {
		w.Fetch(st.limit, st.s, "Stage_Second+Sum_Weights")
		w.IfAbove(st.limit, 0, func() { st.secondSum(st.limit, offset) })
		w.advance(rowBytes, offset)
	})
}

// rows takes the rows that are left, with this many terms in the first sum. more may read the slope and the slopes kept.
func (st *stager) rows(terms int, more func()) {
	st.While(st.ends, st.lastEnd, func() {
		slope := st.slope()
		st.store(ir.Held, slopeRow, slope)
		sum := st.load(st.base, 0)
		for j := range terms {
			sum = st.plusTimes(sum, st.Load(st.weight(j)), st.load(st.kept, j))
		}
		sum = st.plusTimes(sum, st.Load(st.weight(terms)), slope)
		st.store(ir.Held, sumRow, sum)
		st.store(st.out, 0, sum)
		more()
		st.store(st.keep, 0, st.load(ir.Held, slopeRow))
		st.advance((slots+1)*rowBytes, st.kept, st.keep)
		st.advance(rowBytes, st.base, st.out)
		st.advance(4, st.ends)
	})
}

func (st *stager) field(name string) ir.Pointer {
	p := st.newPointer()
	st.Fetch(p, st.s, name)
	return p
}

// weight is where one of the first sum's weights is held.
func (st *stager) weight(j int) ir.Cell { return held(stageRows*st.parts() + j) }

// slope applies a row of the matrix, as two sums that do not wait for each other.
func (st *stager) slope() row {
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
	return st.plus(st.load(ir.Held, slopeRow), st.load(ir.Held, sumRow))
}

func (st *stager) secondSum(weights, offset ir.Pointer) {
	rowOf := func(field string) ir.Pointer {
		st.Fetch(st.spare, st.s, field)
		st.Index(st.spare, st.spare, 1, offset)
		return st.spare
	}
	sum := st.load(rowOf("Stage_Second+Sum_Base"), 0)
	for j := range slots {
		sum = st.plusTimes(sum, st.number(weights, j), st.load(st.kept, j))
	}
	st.store(ir.Held, sumRow, st.plusTimes(sum, st.number(weights, slots), st.load(ir.Held, slopeRow)))
	out := rowOf("Stage_Second+Sum_Out")
	st.store(out, 0, st.load(ir.Held, sumRow))
}
