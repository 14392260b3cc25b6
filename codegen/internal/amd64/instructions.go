package amd64

import (
	"fmt"
	"slices"

	"github.com/lyapgen/lyapgen/codegen/internal/asm"
	"github.com/lyapgen/lyapgen/codegen/internal/ir"
)

// printer prints one vector operation.
type printer struct {
	*machine
	*asm.Allocator
}

func (m *machine) Compute(v *ir.Value, registers *asm.Allocator) { printer{m, registers}.compute(v) }

// binary is an instruction of two arguments, of which the second may be in memory.
type binary struct {
	name     string
	commutes bool
}

func binaryOf(op ir.Op) (binary, bool) {
	b, ok := map[ir.Op]binary{
		ir.Add: {"VADDPD", true}, ir.Sub: {"VSUBPD", false}, ir.Mul: {"VMULPD", true}, ir.Div: {"VDIVPD", false},
		ir.Min: {"VMINPD", false}, ir.Max: {"VMAXPD", false},
		ir.BitAnd: {"VANDPD", true}, ir.BitOr: {"VORPD", true}, ir.BitAdd: {"VPADDQ", true}, ir.BitSub: {"VPSUBQ", false},
		ir.And: {"VANDPD", true}, ir.Or: {"VORPD", true},
	}[op]
	return b, ok
}

func (p printer) compute(v *ir.Value) {
	if b, ok := binaryOf(v.Op); ok {
		x, y := v.Args[0], v.Args[1]
		if b.commutes && !p.Resident(x) && p.Resident(y) {
			x, y = y, x
		}
		p.binary(b.name, "", v, x, y)
		return
	}
	switch v.Op {
	case ir.MulAdd, ir.MulSub, ir.NegMulAdd:
		p.fused(v)
	case ir.Neg:
		p.binary("VXORPD", "", v, v.Args[0], p.Bits(1<<63))
	case ir.Abs:
		p.binary("VANDPD", "", v, v.Args[0], p.Bits(1<<63-1))
	case ir.Not:
		p.binary("VXORPD", "", v, v.Args[0], p.Bits(1<<64-1))
	case ir.Less, ir.LessEq, ir.Equal:
		p.compare(v)
	case ir.Select:
		p.choose(v)
	case ir.WithFirst:
		p.withFirst(v)
	case ir.First:
		from := p.InRegister(v.Args[0])
		p.Op("VBROADCASTSD X%d, %s", from, p.register(p.Result(v)))
	case ir.Sqrt, ir.Floor, ir.ShiftLeft, ir.ShiftRight, ir.Swap:
		from := p.register(p.InRegister(v.Args[0]))
		p.Op("%s %s, %s", p.unary(v, from), from, p.register(p.Result(v)))
	default:
		panic(fmt.Sprint("amd64: no instruction for operation ", v.Op))
	}
}

// unary returns all of an instruction that stands before its argument.
func (p printer) unary(v *ir.Value, from string) string {
	switch {
	case v.Op == ir.Sqrt:
		return "VSQRTPD"
	case v.Op == ir.Floor && p.evex:
		return "VRNDSCALEPD $9,"
	case v.Op == ir.Floor:
		return "VROUNDPD $9,"
	case v.Op == ir.ShiftLeft:
		return fmt.Sprintf("VPSLLQ $%d,", v.Bits)
	case v.Op == ir.ShiftRight:
		return fmt.Sprintf("VPSRLQ $%d,", v.Bits)
	case v.Bits == 0:
		return "VPERMILPD $0x55,"
	case v.Bits == 1 && p.evex:
		return "VPERMPD $0x4e,"
	case v.Bits == 1:
		return "VPERM2F128 $1, " + from + ","
	}
	return "VSHUFF64X2 $0x4e, " + from + ","
}

func (p printer) binary(name, immediate string, v, x, y *ir.Value) {
	first, second := p.InRegister(x), p.Anywhere(y)
	p.Op("%s%s %s%s, %s, %s", name, suffix(second), immediate, p.operand(second), p.register(first), p.register(p.Result(v)))
}

func (p printer) compare(v *ir.Value) {
	predicate := fmt.Sprintf("$%d, ", map[ir.Op]int{ir.Equal: 0, ir.Less: 17, ir.LessEq: 18}[v.Op])
	if !p.evex {
		p.binary("VCMPPD", predicate, v, v.Args[0], v.Args[1])
		return
	}
	first, second := p.InRegister(v.Args[0]), p.Anywhere(v.Args[1])
	p.Op("VCMPPD%s %s%s, %s, K1", suffix(second), predicate, p.operand(second), p.register(first))
	p.Op("VPMOVM2Q K1, %s", p.register(p.Result(v)))
}

func (p printer) choose(v *ir.Value) {
	mask, yes, no := v.Args[0], v.Args[1], v.Args[2]
	if p.evex {
		first, second := p.InRegister(yes), p.Anywhere(no)
		p.Op("VPTERNLOGQ%s $0xca, %s, %s, %s", suffix(second), p.operand(second), p.register(first), p.register(p.Overwritable(mask, v)))
		return
	}
	selector, first, second := p.InRegister(mask), p.InRegister(no), p.Anywhere(yes)
	p.Op("VBLENDVPD %s, %s, %s, %s", p.register(selector), p.operand(second), p.register(first), p.register(p.Result(v)))
}

func (p printer) withFirst(v *ir.Value) {
	if !p.evex {
		p.binary("VBLENDPD", "$1, ", v, v.Args[0], v.Args[1])
		return
	}
	p.firstLane = true
	first, second := p.InRegister(v.Args[0]), p.Anywhere(v.Args[1])
	p.Op("VBLENDMPD%s %s, %s, K2, %s", suffix(second), p.operand(second), p.register(first), p.register(p.Result(v)))
}

// fused picks the form of multiply-add that overwrites an argument no longer needed.
func (p printer) fused(v *ir.Value) {
	name := map[ir.Op]string{ir.MulAdd: "VFMADD", ir.MulSub: "VFMSUB", ir.NegMulAdd: "VFNMADD"}[v.Op]
	a, b, c := v.Args[0], v.Args[1], v.Args[2]
	if p.Spent(b) {
		a, b = b, a
	}
	form, target, first, second := "231", c, a, b
	switch {
	case p.Spent(c) || !slices.ContainsFunc(v.Args, p.Spent):
		if !p.Resident(first) && (p.Resident(second) || p.NextUse(second) < p.NextUse(first)) {
			first, second = second, first
		}
	case p.Resident(b):
		form, target, first, second = "213", a, b, c
	default:
		form, target, first, second = "132", a, c, b
	}
	register, other := p.InRegister(first), p.Anywhere(second)
	p.Op("%s%sPD%s %s, %s, %s", name, form, suffix(other), p.operand(other), p.register(register), p.register(p.Overwritable(target, v)))
}
