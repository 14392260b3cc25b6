// Package amd64 spells the instructions of AVX2 with FMA, and of AVX-512.
package amd64

import (
	"fmt"

	"github.com/lyapgen/lyapgen/codegen/internal/asm"
	"github.com/lyapgen/lyapgen/codegen/internal/ir"
)

// AVX2 returns the target with 16 registers of four lanes.
func AVX2() asm.Target {
	return asm.Target{Name: "AVX2", MinLanes: 4, Lanes: 4, Vectors: 16, Pointers: len(generals()), ReadsMemory: true,
		NewMachine: func(l *asm.Listing, lanes int) asm.Machine { return &machine{Listing: l, lanes: lanes} }}
}

// AVX512 returns the target with 32 registers of four or eight lanes. It needs AVX-512 F, DQ and VL.
func AVX512() asm.Target {
	return asm.Target{Name: "AVX512", MinLanes: 4, Lanes: 8, Vectors: 32, Pointers: len(generals()), ReadsMemory: true, Broadcasts: true,
		NewMachine: func(l *asm.Listing, lanes int) asm.Machine { return &machine{Listing: l, lanes: lanes, evex: true} }}
}

// generals names the registers that hold pointers. R15 is last, because the dynamic linker uses it to reach static data.
func generals() []string {
	return []string{"DI", "SI", "R8", "R9", "R10", "AX", "BX", "CX", "DX", "R11", "R12", "R13", "R14", "R15"}
}

func general(p ir.Pointer) string {
	names := generals()
	return names[min(int(p), len(names)-1)] // the emitter reports a routine that has too many
}

type machine struct {
	*asm.Listing
	lanes int
	evex  bool
	// firstLane is set if K2 has to select the first lane.
	firstLane bool
}

func (m *machine) register(r int) string {
	if m.lanes == 8 {
		return fmt.Sprint("Z", r)
	}
	return fmt.Sprint("Y", r)
}

func (m *machine) operand(o asm.Operand) string {
	if o.InMemory {
		return fmt.Sprintf("%d(%s)", o.Bytes, general(o.Base))
	}
	return m.register(o.Register)
}

// suffix goes on the name of an instruction that reads o.
func suffix(o asm.Operand) string {
	if o.Single {
		return ".BCST"
	}
	return ""
}

func (m *machine) Move(from asm.Operand, to int) {
	if from.Single {
		m.Op("VBROADCASTSD %s, %s", m.operand(from), m.register(to))
	} else {
		m.Op("VMOVUPD %s, %s", m.operand(from), m.register(to))
	}
}

func (m *machine) Zero(to int) { m.Op("VXORPD %s, %[1]s, %[1]s", m.register(to)) }

func (m *machine) Save(from int, to asm.Operand) {
	if to.Single {
		m.Op("VMOVSD X%d, %s", from, m.operand(to))
	} else {
		m.Op("VMOVUPD %s, %s", m.register(from), m.operand(to))
	}
}

func (m *machine) Point(v *ir.Value) {
	to, from, by := general(v.To), general(v.From), general(v.By)
	switch v.Op {
	case ir.Argument:
		m.Op("MOVQ %s(FP), %s", v.Text, to)
	case ir.Fetch:
		m.Op("MOVQ (%s)(%s), %s", v.Text, from, to)
	case ir.Clear:
		m.Op("XORL %s, %[1]s", to)
	case ir.Offset:
		m.Op("LEAQ %d(%s), %s", v.Amount, from, to)
	case ir.Index:
		m.index(to, from, v.Amount, by)
	case ir.Lookup:
		m.Op("MOVL %d(%s), %s", v.Bits, by, to)
		m.index(to, from, v.Amount, to)
	}
}

func (m *machine) index(to, from string, size int, by string) {
	if size > 8 || size&(size-1) != 0 {
		m.Op("IMUL3Q $%d, %s, %s", size, by, to)
		size, by = 1, to
	}
	m.Op("LEAQ (%s)(%s*%d), %s", from, by, size, to)
}

func (m *machine) Symbol(to ir.Pointer, symbol string, offset int) {
	m.Op("LEAQ %s+%d(SB), %s", symbol, offset, general(to))
}

func (m *machine) Jump(label string) { m.Op("JMP %s", label) }

func (m *machine) jumpEither(first bool, jump, opposite, label string) {
	if !first {
		jump = opposite
	}
	m.Op("%s %s", jump, label)
}

func (m *machine) JumpOnMask(mask int, ifAny bool, label string) {
	if m.evex {
		m.Op("VPMOVQ2M %s, K1", m.register(mask))
		m.Op("KORTESTB K1, K1")
	} else {
		m.Op("VTESTPD %s, %[1]s", m.register(mask))
	}
	m.jumpEither(ifAny, "JNE", "JEQ", label)
}

func (m *machine) JumpOnPointers(v *ir.Value, ifHolds bool, label string) {
	if v.Op == ir.While || v.Op == ir.IfLess {
		m.Op("CMPQ %s, %s", general(v.From), general(v.By))
		m.jumpEither(ifHolds, "JLT", "JGE", label)
	} else {
		m.Op("CMPQ %s, $%d", general(v.From), v.Amount)
		m.jumpEither(ifHolds == (v.Op == ir.IfAbove), "JGT", "JLE", label)
	}
}

func (m *machine) Finish(pointers int) {
	m.Op("VZEROUPPER")
	m.Op("RET")
	m.Lines = shorten(m.Lines, generals()[pointers:], m.reach)
	if m.firstLane {
		m.Lines = append([]string{"\tMOVL $1, AX", "\tKMOVB AX, K2"}, m.Lines...)
	}
}

// reach returns how far an instruction's one-byte displacement gets. Instructions on eight lanes count it in operands, not bytes.
func (m *machine) reach(instruction string) int {
	switch {
	case m.lanes < 8:
		return 128
	case singleOperand(instruction):
		return 128 * 8
	}
	return 128 * 64
}
