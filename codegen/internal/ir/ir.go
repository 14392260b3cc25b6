// Package ir is the kernel language: straight-line vector arithmetic on a
// workspace of cells, in blocks joined by a few structured jumps. No value
// lives from one block to the next except in a cell, or as a constant.
package ir

// Op is an operation. Unless it says otherwise it works lane by lane.
type Op uint8

// Operations that give a number.
const (
	Const    Op = iota // Bits in every lane; not part of any block
	Vector             // Numbers, one to a lane; not part of any block
	Load               // the cell At
	LoadLane           // lane Bits of the cell At, in every lane
	Add
	Sub
	Mul
	Div
	MulAdd    // a·b + c, which a back end may round once or twice
	MulSub    // a·b − c
	NegMulAdd // c − a·b
	Neg
	Abs
	Sqrt
	Floor
	Min    // a if a < b, else b: so b if either is NaN
	Max    // a if a > b, else b
	Select // b where the mask a holds, else c
	Call   // the function Text of package math; only where there is one lane
	BitAnd
	BitOr
	BitAdd // of the bits, as integers
	BitSub
	ShiftLeft // of the bits, by Bits
	ShiftRight
	First     // a's first lane, in every lane
	WithFirst // a, with b's first lane
	Swap      // a, with each lane exchanged for the one whose number differs by the bit Bits
)

// Operations that give a mask.
const (
	Less Op = iota + Swap + 1
	LessEq
	Equal
	And
	Or
	Not
)

// Operations that give nothing. All but Store and Comment end a block.
const (
	Store Op = iota + Not + 1
	Comment
	Loop            // repeats up to its End
	BreakIfAny      // leaves the innermost Loop if the mask holds in any lane
	BreakIfNone     // or in none
	IfAny           // runs up to its End if the mask holds in any lane
	IfAllTangents   // or if the number of tangents is Dim,
	IfFewerTangents // or less
	EachTangent     // runs up to its End with Outer at each tangent's record
	EachEarlier     // runs up to its End with Inner at each record before Outer
	End
)

// IsMask reports whether op gives a mask.
func (op Op) IsMask() bool { return op >= Less && op <= Not }

// EndsBlock reports whether op is a jump or a jump's target.
func (op Op) EndsBlock() bool { return op >= Loop }

// Base is what a cell is counted from.
type Base uint8

// The bases. Within a block, cells under different bases must be different cells.
const (
	Work Base = iota
	Outer
	Inner
)

// Cell is a place in the workspace.
type Cell struct {
	Base   Base
	Offset int
}

// Value is an instruction, and what it gives.
type Value struct {
	Op      Op
	Args    []*Value
	Bits    uint64
	Numbers []float64
	At      Cell
	Text    string
}

// Kernel is a routine. Its fields mean what those of abi.Kernel do.
type Kernel struct {
	Dim                     int
	Lanes, Cells            int
	State, Tangents, Stride int
	Scales                  int
	Code                    []*Value
	// StepFlops counts the vector multiplications and multiply-adds of one attempt at a step, with all tangents.
	StepFlops int
}

// Uses returns, for each value, the positions in code at which it is an argument, ascending.
func Uses(code []*Value) map[*Value][]int {
	uses := map[*Value][]int{}
	for position, v := range code {
		for _, arg := range v.Args {
			uses[arg] = append(uses[arg], position)
		}
	}
	return uses
}
