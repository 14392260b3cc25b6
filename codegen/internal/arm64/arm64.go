// Package arm64 spells the instructions of NEON.
package arm64

import (
	"fmt"
	"math/bits"

	"github.com/lyapgen/lyapgen/codegen/internal/asm"
	"github.com/lyapgen/lyapgen/codegen/internal/ir"
)

// scratch is the vector register that is not allocated. R16 and R17 are the general ones.
const scratch = 31

// NEON returns the target with 32 registers of two lanes, which every arm64 CPU has.
func NEON() asm.Target {
	return asm.Target{Name: "NEON", MinLanes: 2, Lanes: 2, Vectors: scratch, Pointers: 16,
		NewMachine: func(l *asm.Listing, _ int) asm.Machine { return machine{l} }}
}

type machine struct{ *asm.Listing }

func (m machine) Move(from asm.Operand, to int) {
	switch {
	case !from.InMemory:
		m.vector(orr, to, from.Register, from.Register)
	case !from.Single:
		m.Op("FMOVQ %d(R%d), F%d", from.Bytes, from.Base, to)
	case from.Bytes == 0:
		m.Op("VLD1R (R%d), [V%d.D2]", from.Base, to)
	default:
		m.Op("ADD $%d, R%d, R16", from.Bytes, from.Base)
		m.Op("VLD1R (R16), [V%d.D2]", to)
	}
}

func (m machine) Zero(to int) { m.vector(zero, to) }

func (m machine) Save(from int, to asm.Operand) {
	if to.Single {
		m.Op("FMOVD F%d, %d(R%d)", from, to.Bytes, to.Base)
	} else {
		m.Op("FMOVQ F%d, %d(R%d)", from, to.Bytes, to.Base)
	}
}

func (m machine) Point(v *ir.Value) {
	switch v.Op {
	case ir.Argument:
		m.Op("MOVD %s(FP), R%d", v.Text, v.To)
	case ir.Fetch:
		m.Op("MOVD (%s)(R%d), R%d", v.Text, v.From, v.To)
	case ir.Clear:
		m.Op("MOVD ZR, R%d", v.To)
	case ir.Offset:
		m.Op("ADD $%d, R%d, R%d", v.Amount, v.From, v.To)
	case ir.Index:
		m.index(v, v.By)
	case ir.Lookup:
		m.Op("MOVWU %d(R%d), R%d", v.Bits, v.By, v.To)
		m.index(v, v.To)
	}
}

func (m machine) index(v *ir.Value, by ir.Pointer) {
	if size := uint(v.Amount); bits.OnesCount(size) == 1 {
		m.Op("ADD R%d<<%d, R%d, R%d", by, bits.TrailingZeros(size), v.From, v.To)
	} else {
		m.Op("MOVD $%d, R16", size)
		m.Op("MADD R16, R%d, R%d, R%d", v.From, by, v.To)
	}
}

func (m machine) Symbol(to ir.Pointer, symbol string, offset int) {
	m.Op("MOVD $%s+%d(SB), R%d", symbol, offset, to)
}

func (m machine) Jump(label string) { m.Op("JMP %s", label) }

func either(first bool, a, b string) string {
	if first {
		return a
	}
	return b
}

func (m machine) JumpOnMask(mask int, ifAny bool, label string) {
	m.vector(addPair, scratch, mask)
	m.Op("FMOVD F%d, R16", scratch)
	m.Op("%s R16, %s", either(ifAny, "CBNZ", "CBZ"), label)
}

func (m machine) JumpOnPointers(v *ir.Value, ifHolds bool, label string) {
	other, jump := fmt.Sprint("R", v.By), either(ifHolds, "BLT", "BGE")
	if v.Op == ir.IfAbove || v.Op == ir.IfAtMost {
		other, jump = fmt.Sprint("$", v.Amount), either(ifHolds == (v.Op == ir.IfAbove), "BGT", "BLE")
	}
	m.Op("CMP %s, R%d", other, v.From)
	m.Op("%s %s", jump, label)
}

func (m machine) Finish(int) { m.Op("RET") }
