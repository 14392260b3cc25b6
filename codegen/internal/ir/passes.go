package ir

import (
	"fmt"
	"math"
	"slices"
)

// Finish runs the passes, and returns the code.
func (b *Builder) Finish() ([]*Value, error) {
	code := b.code
	for _, pass := range []func([]*Value) []*Value{dropUnused, fuseProducts, dropUnused} {
		code = pass(code)
	}
	return code, verify(code)
}

func dropUnused(code []*Value) []*Value {
	used := map[*Value]bool{}
	for _, v := range slices.Backward(code) {
		used[v] = used[v] || v.Op >= Store
		if used[v] {
			for _, arg := range v.Args {
				used[arg] = true
			}
		}
	}
	return slices.DeleteFunc(code, func(v *Value) bool { return !used[v] })
}

// fuseProducts merges a product into the one sum that uses it.
func fuseProducts(code []*Value) []*Value {
	uses := Uses(code)
	for _, v := range code {
		if v.Op != Add && v.Op != Sub {
			continue
		}
		for _, side := range []int{1, 0} {
			if product := v.Args[side]; product.Op == Mul && len(uses[product]) == 1 {
				op := MulAdd
				if v.Op == Sub {
					op = [...]Op{MulSub, NegMulAdd}[side]
				}
				v.Op, v.Args = op, []*Value{product.Args[0], product.Args[1], v.Args[1-side]}
				break
			}
		}
	}
	return code
}

// verify checks that values stay in their blocks, and that masks and numbers are not mixed up.
func verify(code []*Value) error {
	defined := map[*Value]bool{}
	for position, v := range code {
		for i, arg := range v.Args {
			wantsMask := v.Op >= And && v.Op <= Not || v.Op.EndsBlock() || v.Op == Select && i == 0
			switch {
			case arg.Op > Vector && !defined[arg]:
				return fmt.Errorf("instruction %d uses a value from outside its block", position)
			case arg.Op.IsMask() != wantsMask:
				return fmt.Errorf("argument %d of instruction %d has the wrong type", i, position)
			}
		}
		defined[v] = true
		if v.Op.EndsBlock() {
			clear(defined)
		}
	}
	return nil
}

// Flops counts the multiplications and multiply-adds of the code that was Counted.
func Flops(code []*Value) int {
	count := 0.0
	for _, v := range code {
		if v.Op == Mul || v.Op == MulAdd || v.Op == MulSub || v.Op == NegMulAdd {
			count += v.Runs
		}
	}
	return int(math.Round(count))
}
