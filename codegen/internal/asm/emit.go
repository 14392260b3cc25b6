package asm

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/lyapgen/lyapgen/codegen/internal/ir"
)

type emitter struct {
	Listing
	machine   Machine
	registers *Allocator
	pool      *pool
	labels    int
	nests     []nest
}

// nest is an operation that waits for its End.
type nest struct {
	opener      *ir.Value
	again, done string
}

// Print returns a routine's text, and how many cells from r.FirstSpill on it uses.
func (t Target) Print(r *ir.Routine) (text []byte, spills int, err error) {
	e := &emitter{pool: newPool(t, r)}
	e.machine = t.NewMachine(&e.Listing, r.Lanes)
	e.registers = newAllocator(t, r, e.machine, e.pool)
	e.emit(r.Code)
	pointers := r.Pointers()
	if len(e.pool.words) > 0 {
		body := e.Lines
		e.Lines = nil
		e.machine.Symbol(e.pool.base, e.pool.symbol, 0)
		e.Lines = append(e.Lines, body...)
		pointers++
	}
	switch {
	case e.registers.err != nil:
		return nil, 0, fmt.Errorf("%s: %w", r.Name, e.registers.err)
	case pointers > t.Pointers:
		return nil, 0, fmt.Errorf("%s needs %d pointers, and %s has %d", r.Name, pointers, t.Name, t.Pointers)
	}
	e.machine.Finish(pointers)

	var out bytes.Buffer
	fmt.Fprintf(&out, "TEXT ·%s(SB), NOSPLIT, $0-%d\n%s\n", r.Name, r.ArgumentBytes, strings.Join(e.Lines, "\n"))
	e.pool.print(&out)
	return out.Bytes(), e.registers.spillCells, nil
}

func (e *emitter) emit(code []*ir.Value) {
	for position, v := range code {
		e.registers.begin(position)
		e.instruction(v)
		e.registers.finish(v)
	}
}

func (e *emitter) instruction(v *ir.Value) {
	switch v.Op {
	case ir.Load, ir.LoadLane, ir.Hold: // all the allocator's business
	case ir.Store:
		e.registers.store(v.At, v.Args[0])
	case ir.StoreLane:
		e.machine.Save(e.registers.InRegister(v.Args[0]), e.registers.lane(v))
	case ir.Comment:
		e.Op("// %s", v.Text)
	case ir.Table:
		e.machine.Symbol(v.To, e.pool.symbol, e.pool.table(v.Words))
	case ir.Argument, ir.Fetch, ir.Clear, ir.Offset, ir.Index, ir.Lookup:
		e.machine.Point(v)
	case ir.Loop, ir.IfAny, ir.While, ir.IfLess, ir.IfAbove, ir.IfAtMost:
		e.open(v)
	case ir.BreakIfAny, ir.BreakIfNone:
		e.machine.JumpOnMask(e.registers.InRegister(v.Args[0]), v.Op == ir.BreakIfAny, e.innermostLoop().done)
	case ir.End:
		e.close()
	default:
		e.machine.Compute(v, e.registers)
	}
}

func (e *emitter) label(name string) { e.Lines = append(e.Lines, name+":") }

func (e *emitter) open(v *ir.Value) {
	e.labels++
	n := nest{v, fmt.Sprint("again", e.labels), fmt.Sprint("done", e.labels)}
	e.nests = append(e.nests, n)
	switch v.Op {
	case ir.Loop:
	case ir.IfAny:
		e.machine.JumpOnMask(e.registers.InRegister(v.Args[0]), false, n.done)
	default:
		e.machine.JumpOnPointers(v, false, n.done)
	}
	if v.Op == ir.Loop || v.Op == ir.While {
		e.label(n.again)
	}
}

func (e *emitter) close() {
	last := len(e.nests) - 1
	n := e.nests[last]
	e.nests = e.nests[:last]
	switch n.opener.Op {
	case ir.Loop:
		e.machine.Jump(n.again)
	case ir.While:
		e.machine.JumpOnPointers(n.opener, true, n.again)
	}
	e.label(n.done)
}

func (e *emitter) innermostLoop() nest {
	at := len(e.nests) - 1
	for e.nests[at].opener.Op != ir.Loop {
		at--
	}
	return e.nests[at]
}
