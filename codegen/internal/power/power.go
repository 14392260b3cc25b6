// Package power writes simple powers without a call of pow, for every back end.
package power

import (
	"math"

	"github.com/lyapgen/lyapgen/parser/graph"
)

// Expand returns n as products and a square root, if it is a power to a small whole or half-whole number, and else nil.
func Expand(g *graph.Graph, n *graph.Node) *graph.Node {
	if !n.Calls("pow") || n.Args[1].Op != graph.Const {
		return nil
	}
	base, size := n.Args[0], math.Abs(n.Args[1].Value)
	if size > 64 || 2*size != math.Trunc(2*size) {
		return nil
	}
	result := g.Const(1)
	if size != math.Trunc(size) {
		result = g.Call("sqrt", base)
	}
	for k := int(size); k > 0; k, base = k/2, g.Mul(base, base) {
		if k%2 == 1 {
			result = g.Mul(result, base)
		}
	}
	if n.Args[1].Value < 0 {
		return g.Div(g.Const(1), result)
	}
	return result
}
