package graph

import "slices"

// Reach returns the roots and all nodes below them, arguments before their users.
func Reach(roots ...*Node) []*Node {
	var nodes []*Node
	seen := map[*Node]bool{}
	for stack := slices.Clone(roots); len(stack) > 0; {
		n := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if !seen[n] {
			seen[n] = true
			nodes = append(nodes, n)
			stack = append(stack, n.Args...)
		}
	}
	slices.SortFunc(nodes, byID)
	return nodes
}

// Rebuild returns the node that is n with other arguments, simplified.
func (g *Graph) Rebuild(n *Node, args []*Node) *Node {
	if slices.Equal(n.Args, args) {
		return n
	}
	rebuilt := g.build(n, args)
	g.NoteLine(rebuilt, g.Line(n))
	return rebuilt
}

func (g *Graph) build(n *Node, args []*Node) *Node {
	switch n.Op {
	case Load:
		return g.Load(n.Array, args...)
	case Add:
		return g.Add(args[0], args[1])
	case Sub:
		return g.Sub(args[0], args[1])
	case Mul:
		return g.Mul(args[0], args[1])
	case Div:
		return g.Div(args[0], args[1])
	case Neg:
		return g.Neg(args[0])
	case Call:
		return g.Call(n.Function.Name, args...)
	case Select:
		return g.Select(args[0], args[1], args[2])
	case Sum:
		return g.Sum(args[0], Loop{args[1], args[2], args[3]}, args[4])
	case And:
		return g.And(args[0], args[1])
	case Or:
		return g.Or(args[0], args[1])
	case Not:
		return g.Not(args[0])
	}
	return g.Compare(n.Op, args[0], args[1])
}

// Rule returns what n becomes, or nil to rebuild n from its rewritten
// arguments. It may call rewrite on other nodes.
type Rule func(n *Node, rewrite func(*Node) *Node) *Node

// Rewriter returns a function that applies rule from the root down, once to each node.
func (g *Graph) Rewriter(rule Rule) func(*Node) *Node {
	done := map[*Node]*Node{}
	var rewrite func(*Node) *Node
	rewrite = func(n *Node) *Node {
		if result, ok := done[n]; ok {
			return result
		}
		result := rule(n, rewrite)
		if result == nil {
			result = g.MapArgs(n, rewrite)
		}
		done[n] = result
		return result
	}
	return rewrite
}

// MapArgs rebuilds n from f of each of its arguments.
func (g *Graph) MapArgs(n *Node, f func(*Node) *Node) *Node {
	args := make([]*Node, len(n.Args))
	for i, arg := range n.Args {
		args[i] = f(arg)
	}
	return g.Rebuild(n, args)
}

// Substituter returns a function that replaces each key of with by its value.
func (g *Graph) Substituter(with map[*Node]*Node) func(*Node) *Node {
	return g.Rewriter(func(n *Node, _ func(*Node) *Node) *Node { return with[n] })
}
