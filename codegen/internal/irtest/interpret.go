// Package irtest runs the IR by its definition, and makes up programs in it, for the tests of what prints it.
package irtest

import (
	"math"
	"slices"

	"github.com/lyapgen/lyapgen/codegen/internal/ir"
)

// allOnes is a mask's lane where it holds.
const allOnes = 1<<64 - 1

// Apply returns what an operation gives for these arguments, each the bits of its lanes. Multiply-adds round once.
func Apply(v *ir.Value, args ...[]uint64) []uint64 {
	result := make([]uint64, len(args[0]))
	for lane := range result {
		switch {
		case v.Op == ir.First:
			result[lane] = args[0][0]
		case v.Op == ir.Swap:
			result[lane] = args[0][lane^1<<v.Bits]
		case v.Op == ir.WithFirst && lane == 0:
			result[lane] = args[1][0]
		case v.Op == ir.WithFirst:
			result[lane] = args[0][lane]
		default:
			var bits [3]uint64
			for i, arg := range args {
				bits[i] = arg[lane]
			}
			result[lane] = applyToLane(v, bits)
		}
	}
	return result
}

func pick(first bool, a, b uint64) uint64 {
	if first {
		return a
	}
	return b
}

func applyToLane(v *ir.Value, bits [3]uint64) uint64 {
	a, b, c, number := math.Float64frombits(bits[0]), math.Float64frombits(bits[1]), math.Float64frombits(bits[2]), math.Float64bits
	return [...]uint64{
		ir.Add: number(a + b), ir.Sub: number(a - b), ir.Mul: number(a * b), ir.Div: number(a / b),
		ir.MulAdd: number(math.FMA(a, b, c)), ir.MulSub: number(math.FMA(a, b, -c)), ir.NegMulAdd: number(math.FMA(-a, b, c)),
		ir.Neg: number(-a), ir.Abs: number(math.Abs(a)), ir.Sqrt: number(math.Sqrt(a)), ir.Floor: number(math.Floor(a)),
		ir.Min: pick(a < b, bits[0], bits[1]), ir.Max: pick(a > b, bits[0], bits[1]), ir.Select: pick(bits[0] != 0, bits[1], bits[2]),
		ir.BitAnd: bits[0] & bits[1], ir.BitOr: bits[0] | bits[1], ir.BitAdd: bits[0] + bits[1], ir.BitSub: bits[0] - bits[1],
		ir.ShiftLeft: bits[0] << v.Bits, ir.ShiftRight: bits[0] >> v.Bits,
		ir.Less: pick(a < b, allOnes, 0), ir.LessEq: pick(a <= b, allOnes, 0), ir.Equal: pick(a == b, allOnes, 0),
		ir.And: bits[0] & bits[1], ir.Or: bits[0] | bits[1], ir.Not: ^bits[0],
	}[v.Op]
}

// interpreter has one memory, which starts with the workspace. A pointer counts its bytes.
type interpreter struct {
	code     []*ir.Value
	lanes    int
	tangents int
	memory   []uint64
	values   map[*ir.Value][]uint64
	held     map[int][]uint64
	pointers map[ir.Pointer]int
}

// Run does what a kernel's routine would.
func Run(r *ir.Routine, work []uint64, tangents int) {
	in := &interpreter{r.Code, r.Lanes, tangents, slices.Clone(work), map[*ir.Value][]uint64{}, map[int][]uint64{}, map[ir.Pointer]int{}}
	in.run(0)
	copy(work, in.memory)
}

// end returns the position of the End that closes the nest at start.
func (in *interpreter) end(start int) int {
	for at := start + 1; ; at++ {
		switch in.code[at].Op {
		case ir.End:
			return at
		case ir.Loop, ir.IfAny, ir.While, ir.IfLess, ir.IfAbove, ir.IfAtMost:
			at = in.end(at)
		}
	}
}

// run goes on up to an End, and reports whether it met a break first.
func (in *interpreter) run(at int) (broke bool) {
	for ; at < len(in.code) && in.code[at].Op != ir.End; at++ {
		switch v := in.code[at]; v.Op {
		case ir.BreakIfAny, ir.BreakIfNone:
			if in.holds(v) == (v.Op == ir.BreakIfAny) {
				return true
			}
		case ir.Loop:
			for !in.run(at + 1) {
			}
			at = in.end(at)
		case ir.While, ir.IfAny, ir.IfLess, ir.IfAbove, ir.IfAtMost:
			for again := true; again && in.holds(v); again = v.Op == ir.While {
				if in.run(at + 1) {
					return true
				}
			}
			at = in.end(at)
		default:
			in.do(v)
		}
	}
	return false
}

func (in *interpreter) holds(v *ir.Value) bool {
	switch v.Op {
	case ir.While, ir.IfLess:
		return in.pointers[v.From] < in.pointers[v.By]
	case ir.IfAbove, ir.IfAtMost:
		return (in.pointers[v.From] > v.Amount) == (v.Op == ir.IfAbove)
	}
	return slices.Max(in.values[v.Args[0]]) != 0
}

// Constant returns the lanes of a Const or a Vector, or else nil.
func Constant(v *ir.Value, lanes int) (bits []uint64) {
	if v.Op == ir.Const {
		return slices.Repeat([]uint64{v.Bits}, lanes)
	}
	for _, x := range v.Numbers {
		bits = append(bits, math.Float64bits(x))
	}
	return bits
}

func (in *interpreter) do(v *ir.Value) {
	var args [][]uint64
	for _, arg := range v.Args {
		if bits := Constant(arg, in.lanes); bits != nil {
			in.values[arg] = bits
		}
		args = append(args, in.values[arg])
	}
	place, from := in.pointers[v.At.Base]/8+v.At.Offset*in.lanes, in.pointers[v.From]
	switch {
	case v.Op == ir.Load && v.At.Base == ir.Held:
		in.values[v] = in.held[v.At.Offset]
	case v.Op == ir.Store && v.At.Base == ir.Held:
		in.held[v.At.Offset] = args[0]
	case v.Op == ir.Load:
		in.values[v] = slices.Clone(in.memory[place:][:in.lanes])
	case v.Op == ir.Store:
		copy(in.memory[place:], args[0])
	case v.Op == ir.LoadLane:
		in.values[v] = slices.Repeat(in.memory[place+int(v.Bits):][:1], in.lanes)
	case v.Op == ir.StoreLane:
		in.memory[place+int(v.Bits)] = args[0][0]
	case v.Op == ir.Argument && v.To == ir.Count:
		in.pointers[v.To] = in.tangents
	case v.Op == ir.Argument, v.Op == ir.Clear:
		in.pointers[v.To] = 0
	case v.Op == ir.Table:
		in.pointers[v.To] = 8 * len(in.memory)
		in.memory = append(in.memory, v.Words...)
	case v.Op == ir.Offset:
		in.pointers[v.To] = from + v.Amount
	case v.Op == ir.Index:
		in.pointers[v.To] = from + v.Amount*in.pointers[v.By]
	case v.Op == ir.Lookup:
		address := in.pointers[v.By] + int(v.Bits)
		in.pointers[v.To] = from + v.Amount*int(uint32(in.memory[address/8]>>(address%8*8)))
	case v.Op < ir.Store:
		in.values[v] = Apply(v, args...)
	}
}
