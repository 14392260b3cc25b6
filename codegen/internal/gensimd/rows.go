package main

import (
	"github.com/lyapgen/lyapgen/codegen/internal/asm"
	"github.com/lyapgen/lyapgen/codegen/internal/ir"
)

// width is simd.Width, and rowBytes the size of a simd.Row.
const (
	width    = 8
	rowBytes = 8 * width
)

// writer builds one routine.
type writer struct {
	*ir.Builder
	target   asm.Target
	pointers ir.Pointer
}

// row is the vectors that make up a row.
type row []*ir.Value

func (w *writer) parts() int { return width / w.target.Lanes }

func (w *writer) newPointer() ir.Pointer {
	w.pointers++
	return w.pointers - 1
}

func (w *writer) argument(name string) ir.Pointer {
	p := w.newPointer()
	w.Argument(p, name)
	return p
}

// end returns where the rows from first end, given the argument that counts them.
func (w *writer) end(first ir.Pointer, length string) ir.Pointer {
	p := w.argument(length)
	w.Index(p, first, rowBytes, p)
	return p
}

func (w *writer) advance(bytes int, pointers ...ir.Pointer) {
	for _, p := range pointers {
		w.Offset(p, p, bytes)
	}
}

// eachRow runs body until the first of the pointers reaches end, and moves them all on by a row each time.
func (w *writer) eachRow(end ir.Pointer, pointers []ir.Pointer, body func()) {
	w.While(pointers[0], end, func() {
		body()
		w.advance(rowBytes, pointers...)
	})
}

func (w *writer) each(part func(i int) *ir.Value) (r row) {
	for i := range w.parts() {
		r = append(r, part(i))
	}
	return r
}

// load and store count rows from base, which may be ir.Held.
func (w *writer) load(base ir.Pointer, at int) row {
	return w.each(func(i int) *ir.Value { return w.Load(ir.Cell{Base: base, Offset: at*w.parts() + i}) })
}

func (w *writer) store(base ir.Pointer, at int, r row) {
	for i, part := range r {
		w.Store(ir.Cell{Base: base, Offset: at*w.parts() + i}, part)
	}
}

// number returns the i-th number from p, in every lane.
func (w *writer) number(p ir.Pointer, i int) *ir.Value { return w.LoadLane(ir.Cell{Base: p}, i) }

func held(i int) ir.Cell { return ir.Cell{Base: ir.Held, Offset: i} }

func (w *writer) zeros() row { return w.each(func(int) *ir.Value { return w.Const(0) }) }

func (w *writer) plus(a, b row) row {
	return w.each(func(i int) *ir.Value { return w.Add(a[i], b[i]) })
}

// plusTimes returns sum + factor·r.
func (w *writer) plusTimes(sum row, factor *ir.Value, r row) row {
	return w.each(func(i int) *ir.Value { return w.MulAdd(factor, r[i], sum[i]) })
}

// accumulate adds factor·r to a held row.
func (w *writer) accumulate(at int, factor *ir.Value, r row) {
	w.store(ir.Held, at, w.plusTimes(w.load(ir.Held, at), factor, r))
}

// addProduct adds x·y, lane by lane, to a held row.
func (w *writer) addProduct(at int, x, y row) {
	sum := w.load(ir.Held, at)
	w.store(ir.Held, at, w.each(func(i int) *ir.Value { return w.MulAdd(x[i], y[i], sum[i]) }))
}

// together is how many rows are taken at a time, so as not to wait for each multiply-add.
const together = 4

// inTurns is eachRow for a body that takes several rows at a time, and then the rest one by one.
func (w *writer) inTurns(end ir.Pointer, pointers []ir.Pointer, body func(rows int)) {
	lastStart := w.newPointer()
	for _, rows := range []int{together, 1} {
		w.Offset(lastStart, end, -(rows-1)*rowBytes)
		w.While(pointers[0], lastStart, func() {
			body(rows)
			w.advance(rows*rowBytes, pointers...)
		})
	}
}

// sumProducts returns the sum of the products of the rows from a, up to end, and those from b. It moves both on.
func (w *writer) sumProducts(a, b, end ir.Pointer) row {
	w.Hold(together * w.parts())
	for i := range together {
		w.store(ir.Held, i, w.zeros())
	}
	w.inTurns(end, []ir.Pointer{a, b}, func(rows int) {
		for r := range rows {
			w.addProduct(r, w.load(a, r), w.load(b, r))
		}
	})
	total := w.zeros()
	for r := together - 1; r >= 0; r-- {
		total = w.plus(total, w.load(ir.Held, r))
	}
	return total
}
