package amd64

import (
	"fmt"
	"slices"

	"github.com/lyapgen/lyapgen/codegen/internal/ir"
)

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

// instruction prints v. A mask is a vector whose lanes are all ones or all zeros, on both targets.
func (p *printer) instruction(v *ir.Value) {
	if b, ok := binaryOf(v.Op); ok {
		x, y := v.Args[0], v.Args[1]
		if b.commutes && !p.resident(x) && p.resident(y) {
			x, y = y, x
		}
		p.binary(b.name, "", v, x, y)
		return
	}
	switch v.Op {
	case ir.Load: // read where it is used
	case ir.LoadLane:
		p.op("VBROADCASTSD %s, %s", p.address(v.At, 8*int(v.Bits)).text, p.register(p.result(v)))
	case ir.Store:
		p.store(v.At, v.Args[0])
	case ir.Comment:
		p.op("// %s", v.Text)
	case ir.MulAdd, ir.MulSub, ir.NegMulAdd:
		p.fused(v)
	case ir.Neg:
		p.binary("VXORPD", "", v, v.Args[0], p.bits(1<<63))
	case ir.Abs:
		p.binary("VANDPD", "", v, v.Args[0], p.bits(1<<63-1))
	case ir.Not:
		p.binary("VXORPD", "", v, v.Args[0], p.bits(1<<64-1))
	case ir.Less, ir.LessEq, ir.Equal:
		p.compare(v)
	case ir.Select:
		p.choose(v)
	case ir.WithFirst:
		p.withFirst(v)
	case ir.First:
		from := p.inRegister(v.Args[0])
		p.op("VBROADCASTSD X%d, %s", from, p.register(p.result(v)))
	case ir.Sqrt, ir.Floor, ir.ShiftLeft, ir.ShiftRight, ir.Swap:
		from := p.register(p.inRegister(v.Args[0]))
		p.op("%s %s, %s", p.unary(v, from), from, p.register(p.result(v)))
	default:
		p.jump(v)
	}
}

// unary returns all of an instruction that stands before its argument.
func (p *printer) unary(v *ir.Value, from string) string {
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

func (p *printer) binary(name, immediate string, v, x, y *ir.Value) {
	first, second := p.inRegister(x), p.anywhere(y)
	p.op("%s%s %s%s, %s, %s", name, second.suffix, immediate, second.text, p.register(first), p.register(p.result(v)))
}

func (p *printer) compare(v *ir.Value) {
	predicate := fmt.Sprintf("$%d, ", map[ir.Op]int{ir.Equal: 0, ir.Less: 17, ir.LessEq: 18}[v.Op])
	if !p.evex {
		p.binary("VCMPPD", predicate, v, v.Args[0], v.Args[1])
		return
	}
	first, second := p.inRegister(v.Args[0]), p.anywhere(v.Args[1])
	p.op("VCMPPD%s %s%s, %s, K1", second.suffix, predicate, second.text, p.register(first))
	p.op("VPMOVM2Q K1, %s", p.register(p.result(v)))
}

func (p *printer) choose(v *ir.Value) {
	mask, yes, no := v.Args[0], v.Args[1], v.Args[2]
	if p.evex {
		first, second := p.inRegister(yes), p.anywhere(no)
		p.op("VPTERNLOGQ%s $0xca, %s, %s, %s", second.suffix, second.text, p.register(first), p.register(p.overwritable(mask, v)))
		return
	}
	selector, first, second := p.inRegister(mask), p.inRegister(no), p.anywhere(yes)
	p.op("VBLENDVPD %s, %s, %s, %s", p.register(selector), second.text, p.register(first), p.register(p.result(v)))
}

func (p *printer) withFirst(v *ir.Value) {
	if !p.evex {
		p.binary("VBLENDPD", "$1, ", v, v.Args[0], v.Args[1])
		return
	}
	first, second := p.inRegister(v.Args[0]), p.anywhere(v.Args[1])
	p.op("VBLENDMPD%s %s, %s, K2, %s", second.suffix, second.text, p.register(first), p.register(p.result(v)))
}

// fused picks the form of multiply-add that overwrites an argument no longer needed.
func (p *printer) fused(v *ir.Value) {
	name := map[ir.Op]string{ir.MulAdd: "VFMADD", ir.MulSub: "VFMSUB", ir.NegMulAdd: "VFNMADD"}[v.Op]
	a, b, c := v.Args[0], v.Args[1], v.Args[2]
	spent := func(x *ir.Value) bool { return p.resident(x) && p.dies(x) }
	if spent(b) {
		a, b = b, a
	}
	form, target, first, second := "231", c, a, b
	switch {
	case spent(c) || !slices.ContainsFunc(v.Args, spent):
		if !p.resident(first) && (p.resident(second) || p.nextUse(second) < p.nextUse(first)) {
			first, second = second, first
		}
	case p.resident(b):
		form, target, first, second = "213", a, b, c
	default:
		form, target, first, second = "132", a, c, b
	}
	register, other := p.inRegister(first), p.anywhere(second)
	p.op("%s%sPD%s %s, %s, %s", name, form, other.suffix, other.text, p.register(register), p.register(p.overwritable(target, v)))
}
