package amd64

import (
	"math"
	"slices"

	"github.com/lyapgen/lyapgen/codegen/internal/ir"
)

// allocator assigns registers within a block. When it runs out it gives up the
// value whose next use is farthest off, as Belady's rule has it.
type allocator struct {
	p        *printer
	uses     map[*ir.Value][]int // those still to come
	position int
	holders  []*ir.Value // of each register
	pinned   []bool      // by the instruction being printed
	// homes are the cells that hold values, and spills those that were set aside for it.
	homes      map[*ir.Value]ir.Cell
	tenants    map[ir.Cell]*ir.Value // the last value to make each cell its home
	spills     map[*ir.Value]bool
	freeSpills []int
	spillCells int
	own        map[uint64]*ir.Value // the printer's own constants
}

func (a *allocator) init(p *printer) {
	*a = allocator{p: p, uses: ir.Uses(p.kernel.Code), holders: make([]*ir.Value, p.registers), pinned: make([]bool, p.registers),
		homes: map[*ir.Value]ir.Cell{}, tenants: map[ir.Cell]*ir.Value{}, spills: map[*ir.Value]bool{}, own: map[uint64]*ir.Value{}}
}

func (a *allocator) bits(bits uint64) *ir.Value {
	if a.own[bits] == nil {
		a.own[bits] = &ir.Value{Op: ir.Const, Bits: bits}
	}
	return a.own[bits]
}

// begin starts on an instruction.
func (a *allocator) begin(position int, v *ir.Value) {
	a.position = position
	for _, arg := range v.Args {
		a.uses[arg] = a.uses[arg][1:]
	}
	a.pin(v.Args...)
	if v.Op == ir.Load {
		a.homes[v], a.tenants[v.At] = v.At, v
	}
}

// finish frees what the instruction used last, and everything at the end of a block.
func (a *allocator) finish(v *ir.Value) {
	clear(a.pinned)
	for _, arg := range v.Args {
		if !a.dies(arg) {
			continue
		}
		if r := slices.Index(a.holders, arg); r >= 0 {
			a.holders[r] = nil
		}
		if a.spills[arg] {
			a.freeSpills = append(a.freeSpills, a.homes[arg].Offset)
		}
		delete(a.spills, arg)
		delete(a.homes, arg)
	}
	if v.Op.EndsBlock() {
		clear(a.holders)
	}
}

func (a *allocator) nextUse(v *ir.Value) int {
	if len(a.uses[v]) == 0 {
		return math.MaxInt
	}
	return a.uses[v][0]
}

func (a *allocator) dies(v *ir.Value) bool     { return len(a.uses[v]) == 0 }
func (a *allocator) resident(v *ir.Value) bool { return slices.Contains(a.holders, v) }

func (a *allocator) pin(values ...*ir.Value) {
	for _, v := range values {
		if r := slices.Index(a.holders, v); r >= 0 {
			a.pinned[r] = true
		}
	}
}

// victim returns the register that is cheapest to take.
func (a *allocator) victim() int {
	best := -1
	for r, holder := range a.holders {
		switch {
		case a.pinned[r]:
		case holder == nil:
			return r
		case best < 0 || a.nextUse(holder) > a.nextUse(a.holders[best]):
			best = r
		}
	}
	return best
}

func (a *allocator) inMemory(v *ir.Value) (operand, bool) {
	if v.Op == ir.Const || v.Op == ir.Vector {
		return a.p.constant(v), true
	}
	home, ok := a.homes[v]
	return a.p.address(home, 0), ok
}

// take returns a register for v, and saves what it held if that is nowhere else.
func (a *allocator) take(v *ir.Value) int {
	r := a.victim()
	if old := a.holders[r]; old != nil {
		if _, saved := a.inMemory(old); !saved {
			if len(a.freeSpills) == 0 {
				a.freeSpills = append(a.freeSpills, a.p.kernel.Cells+a.spillCells)
				a.spillCells++
			}
			last := len(a.freeSpills) - 1
			a.homes[old], a.spills[old], a.freeSpills = ir.Cell{Offset: a.freeSpills[last]}, true, a.freeSpills[:last]
			a.p.op("VMOVUPD %s, %s", a.p.register(r), a.p.address(a.homes[old], 0).text)
		}
	}
	a.holders[r], a.pinned[r] = v, true
	return r
}

// inRegister returns v's register, and loads it if need be.
func (a *allocator) inRegister(v *ir.Value) int {
	if r := slices.Index(a.holders, v); r >= 0 {
		a.pinned[r] = true
		return r
	}
	from, _ := a.inMemory(v)
	r := a.take(v)
	a.p.move(from, r)
	return r
}

// anywhere returns v as an operand. It stays in memory unless it is needed again sooner than what it would displace.
func (a *allocator) anywhere(v *ir.Value) operand {
	const soon = 12
	if !a.resident(v) {
		old := a.holders[a.victim()]
		if a.nextUse(v) > a.position+soon || old != nil && a.nextUse(v) >= a.nextUse(old) {
			from, _ := a.inMemory(v)
			return from
		}
	}
	return operand{text: a.p.register(a.inRegister(v))}
}

// result returns a register for v, which may be that of an argument that dies here.
func (a *allocator) result(v *ir.Value) int {
	for r, holder := range a.holders {
		if holder != nil && a.pinned[r] && a.dies(holder) {
			a.holders[r] = v
			return r
		}
	}
	return a.take(v)
}

// overwritable returns a register that holds arg now, and v after the instruction.
func (a *allocator) overwritable(arg, v *ir.Value) int {
	from, _ := a.inMemory(arg)
	if r := slices.Index(a.holders, arg); r >= 0 && a.dies(arg) {
		a.holders[r] = v
		return r
	} else if r >= 0 {
		from = operand{text: a.p.register(r)}
	}
	r := a.take(v)
	a.p.move(from, r)
	return r
}

// store writes v to a cell, after rescuing the values that are still to be read from there.
func (a *allocator) store(at ir.Cell, v *ir.Value) {
	r := a.inRegister(v)
	if other := a.tenants[at]; other != v {
		if home, ok := a.homes[other]; ok && home == at {
			a.inRegister(other)
			delete(a.homes, other)
		}
	}
	a.p.op("VMOVUPD %s, %s", a.p.register(r), a.p.address(at, 0).text)
	if _, ok := a.inMemory(v); !ok {
		a.homes[v], a.tenants[at] = at, v
	}
}
