package safe

import (
	"slices"

	"github.com/lyapgen/lyapgen/parser/graph"
)

// findPowers writes exp(n·log x), √x^n and x^n/x as powers of x, whose derivative is right at x = 0.
func (g algebra) findPowers(n *node, rewrite func(*node) *node) *node {
	switch {
	case !varies(n):
		return n
	case n.Calls("pow") && n.Args[0].Calls("sqrt") && !varies(n.Args[1]):
		return g.Pow(rewrite(n.Args[0].Args[0]), g.Mul(g.Const(0.5), n.Args[1]))
	case n.Calls("exp"):
		parts := g.factors(n.Args[0])
		at := slices.IndexFunc(parts, func(f factor) bool { return f.power == 1 && f.base.Calls("log") && varies(f.base) })
		if at < 0 {
			return nil
		}
		base := parts[at].base.Args[0]
		if power := g.product(slices.Delete(parts, at, at+1)...); !varies(power) && base.Op == graph.Load {
			return g.Pow(base, power)
		}
	case n.Op == graph.Div && n.Args[1].Op == graph.Load && varies(n.Args[1]):
		parts, x := g.factors(n.Args[0]), n.Args[1]
		if at := slices.IndexFunc(parts, func(f factor) bool { return f.power == 1 && f.base.Calls("pow") && f.base.Args[0] == x }); at >= 0 {
			parts[at].base = g.Pow(x, g.Sub(parts[at].base.Args[1], g.Const(1)))
			return rewrite(g.product(parts...))
		}
	}
	return nil
}

// clearPoles turns 1/(a + (k/x)^n), which is fine at x = 0 but for its derivative, into x^n/(a·x^n + k^n).
func (g algebra) clearPoles(n *node, rewrite func(*node) *node) *node {
	var top, bottom *node
	switch {
	case n.Op == graph.Div:
		top, bottom = n.Args[0], n.Args[1]
	case n.Calls("pow") && n.Args[1].Is(-1):
		top, bottom = g.Const(1), n.Args[0]
	}
	if bottom == nil || !isSum(bottom) {
		return nil
	}
	terms := g.terms(bottom)
	for i, term := range terms {
		parts := g.factors(term)
		for j, f := range parts {
			if over, under := g.pole(f); under != nil {
				parts[j] = factor{over, 1}
				sum := rewrite(g.product(parts...))
				for _, other := range slices.Delete(terms, i, i+1) {
					sum = g.Add(sum, g.Mul(rewrite(other), under))
				}
				return g.Div(g.Mul(rewrite(top), under), sum)
			}
		}
	}
	return nil
}

// pole writes f as over/under, if under is a power of a variable.
func (g algebra) pole(f factor) (over, under *node) {
	variable := func(n *node) bool { return n.Op == graph.Load && varies(n) }
	base, power := f.base, g.Const(1)
	if base.Calls("pow") && !varies(base.Args[1]) {
		base, power = base.Args[0], base.Args[1]
	}
	power = g.Mul(g.Const(float64(f.power)), power)
	inverted := power.Op == graph.Neg || power.Op == graph.Const && power.Value < 0
	switch {
	case inverted && variable(base):
		return g.Const(1), g.Pow(base, g.Neg(power))
	case inverted && base.Op == graph.Div && variable(base.Args[0]) && !varies(base.Args[1]):
		return g.Const(1), g.Pow(base, g.Neg(power))
	case !inverted && base.Op == graph.Div && variable(base.Args[1]) && !varies(base.Args[0]):
		// Both are scaled by one sign, so that two negative numbers still have their power.
		sign := g.Select(g.Compare(graph.Less, base.Args[0], g.Const(0)), g.Const(-1), g.Const(1))
		return g.Pow(g.Mul(sign, base.Args[0]), power), g.Pow(g.Mul(sign, base.Args[1]), power)
	}
	return nil, nil
}
