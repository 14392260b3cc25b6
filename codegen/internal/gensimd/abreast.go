package main

import (
	"fmt"
	"strings"

	"github.com/lyapgen/lyapgen/codegen/internal/ir"
	"github.com/lyapgen/lyapgen/codegen/internal/kernel"
)

// abreastRoutines are those of runtime/internal/abreast, which says what each does.
func abreastRoutines() []routine {
	each := func(name string, f func(w *writer, x *ir.Value) *ir.Value) routine {
		return overRecords(name, "to, from, n", func(s *sheet) { s.apply(f) })
	}
	return []routine{
		overRecords("dot", "to, a, b, n", (*sheet).dot),
		overRecords("deflate", "v, q, inverse, n, size", (*sheet).deflate),
		overRecords("combine", "to, vectors, weights, n, count", (*sheet).combine),
		each("reciprocal", func(w *writer, x *ir.Value) *ir.Value { return w.Do(ir.Div, w.Const(1), x) }),
		each("sqrt", func(w *writer, x *ir.Value) *ir.Value { return w.Do(ir.Sqrt, x) }),
		each("log", func(w *writer, x *ir.Value) *ir.Value { return kernel.Function(w.Builder, "log", x) }),
		each("asin", func(w *writer, x *ir.Value) *ir.Value {
			return kernel.Function(w.Builder, "asin", w.Do(ir.Min, w.Const(1), x))
		}),
	}
}

// sheet writes what a routine does in one record.
type sheet struct {
	*writer
	record ir.Pointer
	// arguments spells each whole-number argument as assembly does.
	arguments map[string]string
}

func overRecords(name, integers string, body func(*sheet)) routine {
	arguments, bytes := map[string]string{}, 24
	for argument := range strings.SplitSeq("stride, "+integers, ", ") {
		arguments[argument] = fmt.Sprint(argument, "+", bytes)
		bytes += 8
	}
	return routine{name, "cells []simd.Row, stride, " + integers + " int", bytes, func(w *writer) {
		s := &sheet{w, w.argument("cells_base+0"), arguments}
		end := w.end(s.record, "cells_len+8")
		w.While(s.record, end, func() {
			body(s)
			w.Offset(s.record, s.after(s.record, "stride"), 0)
		})
	}}
}

// after points past p by as many cells as an argument says.
func (s *sheet) after(p ir.Pointer, argument string) ir.Pointer {
	return s.end(p, s.arguments[argument])
}

// place points to the record's cell that an argument names.
func (s *sheet) place(argument string) ir.Pointer { return s.after(s.record, argument) }

func (s *sheet) apply(f func(w *writer, x *ir.Value) *ir.Value) {
	to, from := s.place("to"), s.place("from")
	s.While(from, s.after(from, "n"), func() {
		s.Store(ir.Cell{Base: to}, f(s.writer, s.Load(ir.Cell{Base: from})))
		s.advance(rowBytes/s.parts(), from, to)
	})
}

func (s *sheet) dot() {
	to, a, b := s.place("to"), s.place("a"), s.place("b")
	s.store(to, 0, s.sumProducts(a, b, s.after(a, "n")))
}

func (s *sheet) deflate() {
	v, q := s.place("v"), s.place("q")
	inverse := s.place("inverse")
	dot := s.sumProducts(v, q, s.after(v, "n"))
	factor := s.load(inverse, 0)
	s.store(ir.Held, 0, s.each(func(i int) *ir.Value { return s.Mul(dot[i], factor[i]) }))
	v, q = s.place("v"), s.place("q")
	s.inTurns(s.after(v, "size"), []ir.Pointer{v, q}, func(cells int) {
		for c := range cells {
			x, y, share := s.load(v, c), s.load(q, c), s.load(ir.Held, 0)
			s.store(v, c, s.each(func(i int) *ir.Value { return s.MulAdd(s.Neg(share[i]), y[i], x[i]) }))
		}
	})
}

func (s *sheet) combine() {
	to, vectors, weights := s.place("to"), s.place("vectors"), s.place("weights")
	lastWeight, vector, weight, spacing := s.after(weights, "count"), s.newPointer(), s.newPointer(), s.newPointer()
	s.Clear(weight)
	s.Argument(spacing, s.arguments["n"])
	s.Index(spacing, weight, rowBytes, spacing)
	s.Hold(together * s.parts())
	s.inTurns(s.after(to, "n"), []ir.Pointer{to, vectors}, func(cells int) {
		for c := range cells {
			s.store(ir.Held, c, s.zeros())
		}
		s.Offset(vector, vectors, 0)
		s.Offset(weight, weights, 0)
		s.eachRow(lastWeight, []ir.Pointer{weight}, func() {
			for c := range cells {
				s.addProduct(c, s.load(weight, 0), s.load(vector, c))
			}
			s.Index(vector, vector, 1, spacing)
		})
		for c := range cells {
			s.store(to, c, s.load(ir.Held, c))
		}
	})
}
