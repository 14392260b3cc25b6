package jacobian

import (
	"slices"

	"github.com/lyapgen/lyapgen/parser/graph"
)

// liftSums gives each sum an array and a statement of its own, so that its
// derivative is one sparse row, however many equations use it.
func (d *deriver) liftSums() {
	d.rewriteValues(d.g.Rewriter(func(n *node, rewrite func(*node) *node) *node {
		if n.Inputs == 0 { // may be a subscript or a bound, which must stay known at generation
			return n
		}
		if n.Op != graph.Sum {
			return nil
		}
		if !n.Moves() {
			return d.spill("sum", n)
		}
		if d.current.recursive() && reads(n, d.current.Target.Array) {
			d.fail("a sum in the definition of %s cannot read %[1]s itself", d.current.Target.Array.Name)
		}
		body, loop, where := n.SumParts()
		d.measure([]graph.Loop{loop})
		s := d.newArray("sum", n.Inputs, n)
		s.Loops, s.Where, s.Value, s.Adds = append(s.Loops, loop), where, rewrite(body), true
		d.done = append(d.done, s)
		return s.Target
	}))
}

// term is a product of a part without a sum's index and a part with no other index.
type term struct{ outer, inner *node }

const maxTerms = 8

// separateSums rewrites Σⱼ a(i)·b(j) as a(i)·Σⱼ b(j), which takes all-to-all
// coupling from N² operations to N. Sines and cosines of differences separate too.
func (d *deriver) separateSums() {
	g := d.g
	d.rewriteValues(g.Rewriter(func(n *node, rewrite func(*node) *node) *node {
		if n.Op != graph.Sum || len(n.Free) == 0 || !n.Moves() {
			return nil
		}
		body, loop, where := n.SumParts()
		body, left := rewrite(body), g.Const(0)
		if other := excluded(where, loop.Index); other != nil && other.Op == graph.Index {
			within := g.And(g.Compare(graph.LessEq, loop.Lo, other), g.Compare(graph.LessEq, other, loop.Hi))
			left = g.Select(within, g.Substituter(map[*node]*node{loop.Index: other})(body), g.Const(0))
			where = g.Bool(true)
		}
		s := separator{g, loop.Index, map[*node][]term{}}
		terms := s.split(body)
		if terms == nil || !s.innerOnly(where) || len(loop.Lo.Free)+len(loop.Hi.Free) > 0 {
			return nil
		}
		total := g.Neg(left)
		for _, t := range terms {
			total = g.Add(total, g.Mul(t.outer, g.Sum(t.inner, loop, where)))
		}
		return total
	}))
}

// excluded returns i if where says just that index != i.
func excluded(where, index *node) *node {
	if where.Op != graph.Not || where.Args[0].Op != graph.Equal {
		return nil
	}
	sides := where.Args[0].Args
	if at := slices.Index(sides, index); at >= 0 {
		return sides[1-at]
	}
	return nil
}

type separator struct {
	g     *graph.Graph
	index *node
	known map[*node][]term
}

func (s separator) innerOnly(n *node) bool {
	return len(n.Free) == 0 || len(n.Free) == 1 && n.Free[0] == s.index
}

// split returns n as a short sum of terms, or nil.
func (s separator) split(n *node) []term {
	terms, ok := s.known[n]
	if !ok {
		terms = s.splitOnce(n)
		if len(terms) > maxTerms {
			terms = nil
		}
		s.known[n] = terms
	}
	return terms
}

func (s separator) splitOnce(n *node) (terms []term) {
	g, one := s.g, s.g.Const(1)
	switch {
	case !slices.Contains(n.Free, s.index):
		return []term{{n, one}}
	case s.innerOnly(n):
		return []term{{one, n}}
	case n.Calls("sin"), n.Calls("cos"):
		return s.splitWave(n)
	case n.Op == graph.Neg:
		return s.times(s.split(n.Args[0]), []term{{g.Const(-1), one}})
	case n.Op < graph.Add || n.Op > graph.Div:
		return nil
	}
	a, b := s.split(n.Args[0]), s.split(n.Args[1])
	switch {
	case a == nil || b == nil:
		return nil
	case n.Op == graph.Add:
		return slices.Concat(a, b)
	case n.Op == graph.Sub:
		return slices.Concat(a, s.times(b, []term{{g.Const(-1), one}}))
	case n.Op == graph.Mul && (len(a) == 1 || len(b) == 1): // multiplying out two differences would cancel badly
		return s.times(a, b)
	case n.Op == graph.Div && len(b) == 1 && b[0].inner == one:
		return s.times(a, []term{{g.Div(one, b[0].outer), one}})
	}
	return nil
}

func (s separator) times(a, b []term) (product []term) {
	for _, x := range a {
		for _, y := range b {
			product = append(product, term{s.g.Mul(x.outer, y.outer), s.g.Mul(x.inner, y.inner)})
		}
	}
	return product
}

func (s separator) splitWave(n *node) []term {
	g := s.g
	outer, inner := g.Const(0), g.Const(0)
	terms := s.split(n.Args[0])
	for _, t := range terms {
		switch whole := g.Mul(t.outer, t.inner); {
		case len(t.inner.Free) == 0:
			outer = g.Add(outer, whole)
		case len(t.outer.Free) == 0:
			inner = g.Add(inner, whole)
		default:
			return nil
		}
	}
	if terms == nil {
		return nil
	}
	sin, cos := g.Call("sin", outer), g.Call("cos", outer)
	if n.Calls("cos") {
		sin, cos = cos, g.Neg(sin)
	}
	return []term{{sin, g.Call("cos", inner)}, {cos, g.Call("sin", inner)}}
}
