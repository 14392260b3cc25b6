package graph

import "math"

// Const returns the constant v. Negative zero is zero.
func (g *Graph) Const(v float64) *Node {
	if v == 0 {
		v = 0
	}
	return g.intern(Node{Op: Const, Value: v})
}

// Bool returns a constant condition.
func (g *Graph) Bool(b bool) *Node { return g.Const(truth(b)) }

// Time returns the model's clock.
func (g *Graph) Time() *Node { return g.intern(Node{Op: Time, Inputs: OnTime}) }

func bothConst(a, b *Node) bool { return a.Op == Const && b.Op == Const }

func negative(n *Node) bool { return n.Op == Neg || n.Op == Const && n.Value < 0 }

// Add returns a + b.
func (g *Graph) Add(a, b *Node) *Node {
	switch {
	case bothConst(a, b):
		return g.Const(a.Value + b.Value)
	case a.Is(0):
		return b
	case b.Is(0):
		return a
	case negative(b):
		return g.Sub(a, g.Neg(b))
	case negative(a):
		return g.Sub(b, g.Neg(a))
	case a == b:
		return g.Mul(g.Const(2), a)
	case a.Op == Const, b.Op != Const && a.ID > b.ID:
		a, b = b, a
	}
	return g.node(Add, a, b)
}

// Sub returns a - b.
func (g *Graph) Sub(a, b *Node) *Node {
	switch {
	case bothConst(a, b):
		return g.Const(a.Value - b.Value)
	case b.Is(0):
		return a
	case a.Is(0):
		return g.Neg(b)
	case a == b:
		return g.Const(0)
	case negative(b):
		return g.Add(a, g.Neg(b))
	case a.Op == Neg:
		return g.Neg(g.Add(a.Args[0], b))
	}
	return g.node(Sub, a, b)
}

// Neg returns -a.
func (g *Graph) Neg(a *Node) *Node {
	switch a.Op {
	case Const:
		return g.Const(-a.Value)
	case Neg:
		return a.Args[0]
	}
	return g.node(Neg, a)
}

// Mul returns a * b. A constant factor comes first, and is positive.
func (g *Graph) Mul(a, b *Node) *Node {
	if b.Op == Const || a.Op != Const && a.ID > b.ID {
		a, b = b, a
	}
	switch {
	case bothConst(a, b):
		return g.Const(a.Value * b.Value)
	case a.Is(0):
		return a
	case a.Is(1):
		return b
	case negative(a):
		return g.Neg(g.Mul(g.Neg(a), b))
	case negative(b):
		return g.Neg(g.Mul(a, g.Neg(b)))
	case b.Op == Mul && bothConst(a, b.Args[0]) && normal(a.Value*b.Args[0].Value):
		return g.Mul(g.Const(a.Value*b.Args[0].Value), b.Args[1])
	}
	return g.node(Mul, a, b)
}

// Div returns a / b.
func (g *Graph) Div(a, b *Node) *Node {
	switch {
	case bothConst(a, b):
		return g.Const(a.Value / b.Value)
	case a.Is(0):
		return a
	case negative(a):
		return g.Neg(g.Div(g.Neg(a), b))
	case negative(b):
		return g.Neg(g.Div(a, g.Neg(b)))
	case b.Op == Const && powerOfTwo(b.Value): // the reciprocal is exact
		return g.Mul(g.Const(1/b.Value), a)
	}
	return g.node(Div, a, b)
}

func normal(v float64) bool { return math.Abs(v) > 1e-300 && math.Abs(v) < 1e300 }

func powerOfTwo(v float64) bool {
	fraction, _ := math.Frexp(v)
	return fraction == 0.5 && normal(v)
}

// Pow returns a to the power b.
func (g *Graph) Pow(a, b *Node) *Node { return g.Call("pow", a, b) }

// Call applies a function of the table, which must exist and take len(args) arguments.
func (g *Graph) Call(name string, args ...*Node) *Node {
	f := g.functions[name]
	first, last := args[0], args[f.Arity-1]
	switch {
	case bothConst(first, last):
		return g.Const(f.Value(first.Value, last.Value))
	case f.Name == "pow" && last.Is(0):
		return g.Const(1)
	case f.Name == "pow" && last.Is(1), f.Name == frozenMark && first.Inputs&OnState == 0:
		return first
	}
	return g.intern(Node{Op: Call, Function: f, Args: args})
}

// Select returns a where cond holds and b elsewhere. The value not chosen may be NaN.
func (g *Graph) Select(cond, a, b *Node) *Node {
	switch {
	case cond.Is(0):
		return b
	case cond.Op == Const, a == b:
		return a
	case cond.Op == Not:
		return g.Select(cond.Args[0], b, a)
	case a.Op == Select && a.Args[0] == cond:
		return g.Select(cond, a.Args[1], b)
	case b.Op == Select && b.Args[0] == cond:
		return g.Select(cond, a, b.Args[2])
	}
	return g.node(Select, cond, a, b)
}

// Sum returns the sum of body over loop, for the indices at which where holds.
func (g *Graph) Sum(body *Node, loop Loop, where *Node) *Node {
	if body.Is(0) || where.Is(0) || bothConst(loop.Lo, loop.Hi) && loop.Lo.Value > loop.Hi.Value {
		return g.Const(0)
	}
	return g.node(Sum, body, loop.Index, loop.Lo, loop.Hi, where)
}

// Loop runs Index from Lo to Hi, inclusive. The bounds are whole numbers that
// depend on nothing but outer loops' indices.
type Loop struct{ Index, Lo, Hi *Node }

// SumParts returns the arguments that made the Sum n.
func (n *Node) SumParts() (body *Node, loop Loop, where *Node) {
	return n.Args[0], Loop{n.Args[1], n.Args[2], n.Args[3]}, n.Args[4]
}

// Compare returns the condition a op b, for op Less, LessEq or Equal.
func (g *Graph) Compare(op Op, a, b *Node) *Node {
	switch {
	case bothConst(a, b):
		return g.Bool(compare(op, a.Value, b.Value))
	case a == b:
		return g.Bool(op != Less)
	}
	return g.node(op, a, b)
}

// And returns the condition that a and b both hold.
func (g *Graph) And(a, b *Node) *Node {
	switch {
	case a.Is(0), b.Is(1), a == b:
		return a
	case b.Is(0), a.Is(1):
		return b
	}
	return g.node(And, a, b)
}

// Or returns the condition that a or b holds.
func (g *Graph) Or(a, b *Node) *Node {
	switch {
	case a.Is(1), b.Is(0), a == b:
		return a
	case b.Is(1), a.Is(0):
		return b
	}
	return g.node(Or, a, b)
}

// Not returns the condition that a does not hold.
func (g *Graph) Not(a *Node) *Node {
	switch a.Op {
	case Const:
		return g.Bool(a.Is(0))
	case Not:
		return a.Args[0]
	}
	return g.node(Not, a)
}
