// Package amd64 prints kernels as Go assembly, for AVX2 with FMA or for AVX-512.
package amd64

import (
	"bytes"
	"fmt"
	"math"
	"strings"

	"github.com/lyapgen/lyapgen/codegen/internal/ir"
)

// Target is a set of instructions.
type Target struct {
	// Lanes is the most that a vector holds.
	Lanes     int
	registers int
	evex      bool
}

// AVX2 returns the target with 16 registers of four lanes.
func AVX2() Target { return Target{Lanes: 4, registers: 16} }

// AVX512 returns the target with 32 registers of four or eight lanes. It needs AVX-512 F, DQ and VL.
func AVX512() Target { return Target{Lanes: 8, registers: 32, evex: true} }

// The general registers: DI is the workspace, SI the constants, R8 and R9 the
// outer and inner records, and R10 the end of the records in use. For the rest see shorten.

type printer struct {
	Target
	allocator
	kernel *ir.Kernel
	lines  []string

	pool    []uint64 // the constants
	offsets map[*ir.Value]int
	labels  int
	nests   []nest
}

type nest struct {
	op    ir.Op
	label int
}

// Print returns the text of the routine func name(work *float64, tangents int),
// and the number of cells that it needs, which includes room to spill registers.
func (t Target) Print(name string, kernel *ir.Kernel) (text []byte, cells int) {
	p := &printer{Target: t, kernel: kernel, offsets: map[*ir.Value]int{}}
	p.allocator.init(p)
	p.op("MOVQ work+0(FP), DI")
	p.op("LEAQ %sConstants<>(SB), SI", name)
	if t.evex {
		p.op("MOVL $1, AX")
		p.op("KMOVB AX, K2") // selects the first lane
	}
	if kernel.Stride > 0 {
		p.op("MOVQ tangents+8(FP), R10")
		p.op("IMULQ $%d, R10", p.bytes(kernel.Stride))
		p.op("LEAQ %d(DI)(R10*1), R10", p.bytes(kernel.Tangents))
	}
	for position, v := range kernel.Code {
		p.begin(position, v)
		p.instruction(v)
		p.finish(v)
	}
	p.op("VZEROUPPER")
	p.op("RET")

	var out bytes.Buffer
	fmt.Fprintf(&out, "TEXT ·%s(SB), NOSPLIT, $0-16\n%s\n\n", name, strings.Join(shorten(p.lines, p.reach), "\n"))
	for i, bits := range p.pool {
		fmt.Fprintf(&out, "DATA %sConstants<>+%d(SB)/8, $%#016x\n", name, 8*i, bits)
	}
	fmt.Fprintf(&out, "GLOBL %sConstants<>(SB), RODATA|NOPTR, $%d\n", name, 8*len(p.pool))
	return out.Bytes(), kernel.Cells + p.spillCells
}

func (p *printer) op(format string, args ...any) {
	p.lines = append(p.lines, fmt.Sprintf("\t"+format, args...))
}

func (p *printer) label(name string, number int) {
	p.lines = append(p.lines, fmt.Sprint(name, number, ":"))
}

func (p *printer) bytes(cells int) int { return 8 * p.kernel.Lanes * cells }

// reach returns how far a one-byte displacement gets. Instructions on eight lanes count it in operands, not bytes.
func (p *printer) reach(base string) int {
	switch {
	case p.kernel.Lanes < 8:
		return 128
	case base == "SI":
		return 128 * 8
	}
	return 128 * 64
}

func (p *printer) register(r int) string {
	if p.kernel.Lanes == 8 {
		return fmt.Sprint("Z", r)
	}
	return fmt.Sprint("Y", r)
}

// operand is a register or a place in memory. Its suffix goes on the instruction's name.
type operand struct{ text, suffix string }

func (p *printer) address(at ir.Cell, extra int) operand {
	return operand{text: fmt.Sprintf("%d(%s)", p.bytes(at.Offset)+extra, [...]string{"DI", "R8", "R9"}[at.Base])}
}

// constant returns the place of a constant. AVX-512 reads one number into all lanes; AVX2 needs them written out.
func (p *printer) constant(v *ir.Value) operand {
	single := v.Op == ir.Const && p.evex
	if _, ok := p.offsets[v]; !ok {
		p.offsets[v] = 8 * len(p.pool)
		for lane := 0; lane < p.kernel.Lanes && (lane == 0 || !single); lane++ {
			if p.pool = append(p.pool, v.Bits); v.Op == ir.Vector {
				p.pool[len(p.pool)-1] = math.Float64bits(v.Numbers[lane])
			}
		}
	}
	o := operand{text: fmt.Sprintf("%d(SI)", p.offsets[v])}
	if single {
		o.suffix = ".BCST"
	}
	return o
}

func (p *printer) move(from operand, to int) {
	if from.suffix != "" {
		p.op("VBROADCASTSD %s, %s", from.text, p.register(to))
	} else {
		p.op("VMOVUPD %s, %s", from.text, p.register(to))
	}
}

// jump prints an instruction that ends a block.
func (p *printer) jump(v *ir.Value) {
	if len(v.Args) > 0 {
		if mask := p.register(p.inRegister(v.Args[0])); p.evex {
			p.op("VPMOVQ2M %s, K1", mask)
			p.op("KORTESTB K1, K1")
		} else {
			p.op("VTESTPD %s, %[1]s", mask)
		}
	}
	switch v.Op {
	case ir.BreakIfAny, ir.BreakIfNone:
		loop := len(p.nests) - 1
		for p.nests[loop].op != ir.Loop {
			loop--
		}
		p.op("%s done%d", map[ir.Op]string{ir.BreakIfAny: "JNE", ir.BreakIfNone: "JEQ"}[v.Op], p.nests[loop].label)
	case ir.End:
		p.close(p.nests[len(p.nests)-1])
		p.nests = p.nests[:len(p.nests)-1]
	default:
		p.labels++
		p.nests = append(p.nests, nest{v.Op, p.labels})
		p.open(v.Op, p.labels)
	}
}

func (p *printer) open(op ir.Op, label int) {
	switch op {
	case ir.IfAny:
		p.op("JEQ done%d", label)
		return
	case ir.IfAllTangents, ir.IfFewerTangents:
		p.op("CMPQ tangents+8(FP), $%d", p.kernel.Dim)
		p.op("%s done%d", map[ir.Op]string{ir.IfAllTangents: "JNE", ir.IfFewerTangents: "JEQ"}[op], label)
		return
	case ir.EachTangent:
		p.op("LEAQ %d(DI), R8", p.bytes(p.kernel.Tangents))
	case ir.EachEarlier:
		p.op("LEAQ %d(DI), R9", p.bytes(p.kernel.Tangents))
		p.op("CMPQ R9, R8")
		p.op("JEQ done%d", label)
	}
	p.label("again", label)
}

func (p *printer) close(n nest) {
	switch n.op {
	case ir.Loop:
		p.op("JMP again%d", n.label)
	case ir.EachTangent:
		p.op("ADDQ $%d, R8", p.bytes(p.kernel.Stride))
		p.op("CMPQ R8, R10")
		p.op("JNE again%d", n.label)
		return
	case ir.EachEarlier:
		p.op("ADDQ $%d, R9", p.bytes(p.kernel.Stride))
		p.op("CMPQ R9, R8")
		p.op("JNE again%d", n.label)
	}
	p.label("done", n.label)
}
