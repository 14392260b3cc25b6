package graph

// The names of the marks. No file can spell the second, so only Delayed makes one.
const (
	frozenMark  = "frozen"
	delayedMark = "(delayed)"
)

// marks are calls that say how a value is read, and compute nothing. No back end sees one.
func marks() []*Function {
	first := func(a, _ float64) float64 { return a }
	flat := func(g *Graph, _, _, _ *Node) *Node { return g.Const(0) }
	return []*Function{
		{Name: frozenMark, Arity: 1, Value: first, Partials: []partial{flat}},
		{Name: delayedMark, Arity: 2, Value: first, Partials: []partial{flat, flat}},
	}
}

// IsFrozen reports whether n is frozen(Args[0]): that value, with no derivative.
func (n *Node) IsFrozen() bool { return n.Calls(frozenMark) }

// IsDelayed reports whether n is the variable Args[0] as it was a time Args[1] ago.
func (n *Node) IsDelayed() bool { return n.Calls(delayedMark) }

// Delayed returns the value that a variable, which is a Load, had a fixed time ago.
func (g *Graph) Delayed(variable, lag *Node) *Node {
	if lag.Is(0) {
		return variable
	}
	return g.Call(delayedMark, variable, lag)
}
