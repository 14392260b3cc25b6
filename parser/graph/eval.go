package graph

import "math"

// Evaluator computes nodes' values. It remembers them until the next Set or
// Forget, and evaluates only the branch of a Select that is taken.
type Evaluator struct {
	// Time is the value of the clock.
	Time float64
	// Read gives the elements of all but Data arrays. If it is nil they are NaN.
	Read func(Element) float64

	values []float64
	stamps []int
	epoch  int
}

// Forget must be called when Time, or what Read returns, has changed.
func (e *Evaluator) Forget() { e.epoch++ }

// Set gives an Index its value.
func (e *Evaluator) Set(index *Node, v int) {
	e.reserve(index)
	e.values[index.ID] = float64(v)
	e.Forget()
}

func (e *Evaluator) reserve(n *Node) {
	for len(e.values) <= n.ID {
		e.values, e.stamps = append(e.values, 0), append(e.stamps, -1)
	}
}

// Value returns the value of n: 0 or 1 for a condition, NaN for a Load outside its array.
func (e *Evaluator) Value(n *Node) float64 {
	if n.Op == Const {
		return n.Value
	}
	e.reserve(n)
	if n.Op != Index && e.stamps[n.ID] != e.epoch {
		v := e.compute(n)
		e.values[n.ID], e.stamps[n.ID] = v, e.epoch
	}
	return e.values[n.ID]
}

// Locate returns the cell that the Load n reads. It reports false if a
// subscript is outside the array or is not a whole number.
func (e *Evaluator) Locate(n *Node) (Element, bool) {
	var at [MaxArgs]int
	for d, subscript := range n.Args {
		v := e.Value(subscript)
		if v != math.Trunc(v) || math.Abs(v) > 1<<52 {
			return Element{}, false
		}
		at[d] = int(v)
	}
	offset, ok := n.Array.Offset(at[:]...)
	return Element{n.Array, offset}, ok
}

// Each calls visit at every turn of the nested loops, with their indices set,
// until it returns false. It reports whether it reached the end.
func (e *Evaluator) Each(loops []Loop, visit func() bool) bool {
	if len(loops) == 0 {
		return visit()
	}
	for i, hi := int(e.Value(loops[0].Lo)), int(e.Value(loops[0].Hi)); i <= hi; i++ {
		e.Set(loops[0].Index, i)
		if !e.Each(loops[1:], visit) {
			return false
		}
	}
	return true
}

func (e *Evaluator) compute(n *Node) float64 {
	arg := func(i int) float64 { return e.Value(n.Args[i]) }
	switch n.Op {
	case Time:
		return e.Time
	case Load:
		return e.load(n)
	case Add:
		return arg(0) + arg(1)
	case Sub:
		return arg(0) - arg(1)
	case Mul:
		return arg(0) * arg(1)
	case Div:
		return arg(0) / arg(1)
	case Neg:
		return -arg(0)
	case Call:
		return n.Function.Value(arg(0), arg(len(n.Args)-1))
	case Select:
		if arg(0) != 0 {
			return arg(1)
		}
		return arg(2)
	case Sum:
		return e.sum(n.SumParts())
	case And:
		return truth(arg(0) != 0 && arg(1) != 0)
	case Or:
		return truth(arg(0) != 0 || arg(1) != 0)
	case Not:
		return truth(arg(0) == 0)
	}
	return truth(compare(n.Op, arg(0), arg(1)))
}

func (e *Evaluator) load(n *Node) float64 {
	cell, ok := e.Locate(n)
	switch {
	case ok && n.Array.Kind == Data:
		return n.Array.Values[cell.Offset]
	case ok && e.Read != nil:
		return e.Read(cell)
	}
	return math.NaN()
}

func (e *Evaluator) sum(body *Node, loop Loop, where *Node) (total float64) {
	e.Each([]Loop{loop}, func() bool {
		if e.Value(where) != 0 {
			total += e.Value(body)
		}
		return true
	})
	return total
}

func compare(op Op, a, b float64) bool {
	return op != Equal && a < b || op != Less && a == b
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
