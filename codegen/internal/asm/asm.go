// Package asm prints routines as Go assembly. It allocates the vector
// registers, keeps the constants and lays out the jumps. A Machine spells the instructions.
package asm

import (
	"fmt"

	"github.com/lyapgen/lyapgen/codegen/internal/ir"
)

// Target is an instruction set.
type Target struct {
	// Name ends the names of its routines. In lower case it is what the option kernel calls it.
	Name string
	// A vector register holds from MinLanes to Lanes numbers.
	MinLanes, Lanes int
	// Vectors and Pointers count the registers that may be allocated.
	Vectors, Pointers int
	// Broadcasts is set if an instruction can read one number from memory into all lanes.
	Broadcasts bool
	// ReadsMemory is set if an instruction can take an operand from memory.
	ReadsMemory bool
	// NewMachine returns the printer for one routine.
	NewMachine func(l *Listing, lanes int) Machine
}

// Machine spells the instructions of one routine into a Listing.
type Machine interface {
	// Move sets a vector register, and Zero clears one.
	Move(from Operand, to int)
	Zero(to int)
	// Save writes a vector register to memory: only its first lane, if to is Single.
	Save(from int, to Operand)
	// Compute prints an operation that gives a number or a mask, other than a load.
	// A mask is a vector whose lanes are all ones or all zeros.
	Compute(v *ir.Value, registers *Allocator)
	// Point prints an operation that sets a pointer, other than Table.
	Point(v *ir.Value)
	// Symbol points to at a place in static data.
	Symbol(to ir.Pointer, symbol string, offset int)
	Jump(label string)
	// JumpOnMask jumps if the mask holds in any lane or, if ifAny is false, in none.
	JumpOnMask(mask int, ifAny bool, label string)
	// JumpOnPointers jumps if the truth of v's condition is ifHolds.
	JumpOnPointers(v *ir.Value, ifHolds bool, label string)
	// Finish ends the routine, which uses this many pointers, and may rewrite its listing.
	Finish(pointers int)
}

// Operand is a vector register or a place in memory.
type Operand struct {
	InMemory bool
	Register int
	Base     ir.Pointer
	Bytes    int
	// Single marks a place that holds one number, for every lane.
	Single bool
}

// Listing is the lines of a routine.
type Listing struct{ Lines []string }

// Op adds an instruction.
func (l *Listing) Op(format string, args ...any) {
	l.Lines = append(l.Lines, fmt.Sprintf("\t"+format, args...))
}
