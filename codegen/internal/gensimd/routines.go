package main

import "github.com/lyapgen/lyapgen/codegen/internal/ir"

// Every target adds the same terms in the same order, so all give the same bits.

// rowsPerPass is how many rows of a Square fit in half of the registers.
func (w *writer) rowsPerPass() int { return min(width, (w.target.Vectors+1)/2/w.parts()) }

func (w *writer) gram() {
	c, a, b := w.argument("c+0"), w.argument("a_base+8"), w.newPointer()
	end, rows := w.end(a, "a_len+16"), w.rowsPerPass()
	w.Hold(rows * w.parts())
	for first := 0; first < width; first += rows {
		w.Argument(a, "a_base+8")
		w.Argument(b, "b_base+32")
		for i := range rows {
			w.store(ir.Held, i, w.zeros())
		}
		w.eachRow(end, []ir.Pointer{a, b}, func() {
			for i := range rows {
				w.accumulate(i, w.number(a, first+i), w.load(b, 0))
			}
		})
		for i := range rows {
			w.store(c, first+i, w.load(ir.Held, i))
		}
	}
}

func (w *writer) deflate() {
	b, a, c := w.argument("b_base+0"), w.newPointer(), w.argument("c+48")
	end, rows := w.end(b, "b_len+8"), w.rowsPerPass()
	w.Hold(rows * w.parts())
	for first := 0; first < width; first += rows {
		w.Argument(b, "b_base+0")
		w.Argument(a, "a_base+24")
		for i := range rows {
			w.store(ir.Held, i, w.load(c, first+i))
		}
		w.eachRow(end, []ir.Pointer{b, a}, func() {
			rest := w.load(b, 0)
			for i := range rows {
				rest = w.plusTimes(rest, w.Neg(w.number(a, first+i)), w.load(ir.Held, i))
			}
			w.store(b, 0, rest)
		})
	}
}

func (w *writer) products() {
	sums, a, b := w.argument("sums+0"), w.argument("a_base+8"), w.argument("b_base+32")
	w.store(sums, 0, w.sumProducts(a, b, w.end(a, "a_len+16")))
}

func (w *writer) rotate() {
	a, b, m := w.argument("a_base+0"), w.argument("b_base+24"), w.argument("m+48")
	end := w.end(a, "a_len+8")
	w.Hold(4)
	for i := range 4 {
		w.Store(held(i), w.number(m, i))
	}
	w.eachRow(end, []ir.Pointer{a, b}, func() {
		x, y := w.load(a, 0), w.load(b, 0)
		mix := func(first int) row {
			return w.plusTimes(w.plusTimes(w.zeros(), w.Load(held(first)), x), w.Load(held(first+1)), y)
		}
		newX, newY := mix(0), mix(2)
		w.store(a, 0, newX)
		w.store(b, 0, newY)
	})
}

// eliminate works out the new value of lane next apart, so as not to wait for its own store.
func (w *writer) eliminate() {
	const dots, factors = 0, 1 // held rows
	out, a, given := w.argument("dots+0"), w.argument("a_base+8"), w.argument("factors+32")
	end, pivot, next, nextFactor := w.end(a, "a_len+16"), w.argument("pivot+40"), w.argument("next+48"), held(2*w.parts())
	w.Hold(nextFactor.Offset + 1)
	w.store(ir.Held, dots, w.zeros())
	w.store(ir.Held, factors, w.load(given, 0))
	w.Index(given, given, 8, next)
	w.Store(nextFactor, w.number(given, 0))
	w.Index(pivot, a, 8, pivot)
	w.Index(next, a, 8, next)
	w.eachRow(end, []ir.Pointer{a, pivot, next}, func() {
		minusPivot := w.Neg(w.number(pivot, 0))
		rest := w.plusTimes(w.load(a, 0), minusPivot, w.load(ir.Held, factors))
		newNext := w.MulAdd(minusPivot, w.Load(nextFactor), w.number(next, 0))
		w.store(a, 0, rest)
		w.accumulate(dots, newNext, rest)
	})
	w.store(out, 0, w.load(ir.Held, dots))
}

func (w *writer) combine() {
	out, base, term, termsEnd := w.argument("out_base+0"), w.argument("base_base+24"), w.argument("terms_base+48"), w.argument("terms_len+56")
	end, offset, weight, from := w.end(out, "out_len+8"), w.newPointer(), w.newPointer(), w.newPointer()
	w.Index(termsEnd, term, 8, termsEnd)
	w.Clear(offset)
	w.Hold(w.parts())
	w.eachRow(end, []ir.Pointer{out, base, offset}, func() {
		w.store(ir.Held, 0, w.zeros())
		w.Argument(term, "terms_base+48")
		w.Argument(weight, "weights_base+72")
		w.While(term, termsEnd, func() {
			w.Fetch(from, term, "0")
			w.Index(from, from, 1, offset)
			w.accumulate(0, w.number(weight, 0), w.load(from, 0))
			w.advance(8, term, weight)
		})
		w.store(out, 0, w.plus(w.load(ir.Held, 0), w.load(base, 0)))
	})
}
