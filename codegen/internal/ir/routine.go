package ir

import "slices"

// Routine is a function as assembly needs it: all its loops over memory are written with pointers.
type Routine struct {
	Name          string
	ArgumentBytes int
	Lanes         int
	Code          []*Value
	// FirstSpill is the cell of Work from which registers may be spilled, or 0 if they may not.
	FirstSpill int
}

// Routine spells out how a kernel gets its arguments and walks its records.
func (k *Kernel) Routine(name string) *Routine {
	bytes := func(cells int) int { return 8 * k.Lanes * cells }
	code := []*Value{{Op: Argument, To: Work, Text: "work+0"}}
	if k.Stride > 0 {
		code = append(code, &Value{Op: Argument, To: Count, Text: "tangents+8"},
			&Value{Op: Index, To: Limit, From: Work, Amount: bytes(k.Stride), By: Count},
			&Value{Op: Offset, To: Limit, From: Limit, Amount: bytes(k.Tangents)})
	}
	var beforeEnds [][]*Value // what goes before the End of each open nest
	walk := func(p, limit Pointer, first, size int) {
		code = append(code, &Value{Op: Offset, To: p, From: Work, Amount: bytes(first)}, &Value{Op: While, From: p, By: limit})
		beforeEnds = append(beforeEnds, []*Value{{Op: Offset, To: p, From: p, Amount: bytes(size)}})
	}
	for _, v := range k.Code {
		switch v.Op {
		case EachTangent:
			walk(Outer, Limit, k.Tangents, k.Stride)
		case EachEarlier:
			walk(Inner, Outer, k.Tangents, k.Stride)
		case EachRecord:
			code = append(code, &Value{Op: Offset, To: FirstFree, From: Work, Amount: bytes(v.At.Offset + int(v.Bits)*v.Amount)})
			walk(Inner, FirstFree, v.At.Offset, v.Amount)
		case Loop, IfAny, While, IfLess, IfAbove, IfAtMost:
			code, beforeEnds = append(code, v), append(beforeEnds, nil)
		case End:
			last := len(beforeEnds) - 1
			code = append(append(code, beforeEnds[last]...), v)
			beforeEnds = slices.Delete(beforeEnds, last, last+1)
		default:
			code = append(code, v)
		}
	}
	return &Routine{Name: name, ArgumentBytes: 16, Lanes: k.Lanes, Code: code, FirstSpill: k.Cells}
}

// Pointers returns how many pointers r uses.
func (r *Routine) Pointers() int {
	last := Work
	for _, v := range r.Code {
		last = max(last, v.To)
	}
	return int(last) + 1
}
