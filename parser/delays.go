package parser

import (
	"slices"
	"strings"

	"github.com/lyapgen/lyapgen/internal/front/syntax"
	"github.com/lyapgen/lyapgen/parser/graph"
)

// looksDelayed reports whether a call of something that is no function was meant as x(t - tau), and not as a product.
func (r *resolver) looksDelayed(call *syntax.Expr) bool {
	sym := r.symbols[strings.TrimRight(call.Name, "'")]
	if sym == nil || sym.rank > 0 || len(call.Args) != 1 || slices.Contains(r.locals, call.Name) {
		return false
	}
	if r.g.Function(call.Name) != nil { // a variable does not hide a built-in function
		return false
	}
	return (sym.role == variable || sym.role == named) && r.mayBeMoment(call.Args[0])
}

// mayBeMoment reports whether e holds the time, directly or as a function's argument.
func (r *resolver) mayBeMoment(e *syntax.Expr) bool {
	inFunction := r.user != nil && r.user.role == function
	return e.Mentions("t") || inFunction && slices.ContainsFunc(r.locals, e.Mentions)
}

// delayed checks a Delayed expression and its parts.
func (r *resolver) delayed(e *syntax.Expr) {
	value, moment := e.Args[0], e.Args[1]
	sym, base := r.symbols[value.Name], r.symbols[strings.TrimRight(value.Name, "'")]
	switch {
	case !r.mayBeMoment(moment):
		r.refuse(e, "missing operator before (: write * to multiply, as in 2*x")
	case sym == nil && base != nil && base.role == variable:
		r.refuse(e, "%s is a rate, and a delayed rate makes a neutral delay equation, which is not supported", value.Name)
	case sym != nil && sym.role != variable, slices.Contains(r.locals, value.Name):
		r.refuse(e, "%s is not a variable, and only a variable can be delayed: write its formula with delayed variables, or write * to multiply", value.Name)
	case sym != nil && r.system.Discrete:
		r.refuse(e, "a map takes no delay: keep each earlier value in a variable of its own, as in next x1 = x, next x2 = x1")
	default:
		r.expression(value)
	}
	// The t of t - tau does not make a formula depend on the clock.
	if user := r.user; user != nil {
		defer func(before graph.Inputs) { user.inputs = before }(user.inputs)
	}
	r.expression(moment)
}

// delayed builds x(t - tau).
func (c *checker) delayed(e *syntax.Expr, in *scope) *graph.Node {
	variable, moment := c.number(e.Args[0], in), c.number(e.Args[1], in)
	name := e.Args[0].Name
	if variable.Op != graph.Load {
		c.fail(e.Pos, "%s is not a variable, and only a variable can be delayed", name)
	}
	if moment.Inputs&^(graph.OnTime|graph.OnParam) != 0 {
		c.fail(e.Pos, "this is a state-dependent delay, which is not supported: a delay may use parameters, constants and indices; to multiply, write %s*(...)", name)
	}
	rest, ok := c.withoutClock(moment)
	if !ok {
		c.fail(e.Pos, "a delay must be constant, as in %s(t - tau), and this is a time-dependent delay; to multiply, write %[1]s*(...)", name)
	}
	lag := c.g.Neg(rest)
	if lag.Op == graph.Const && lag.Value < 0 {
		c.fail(e.Pos, "this delay is %v, and a delay cannot be negative: the past is %s(t - %v); to multiply, write %[2]s*(...)", lag.Value, name, -lag.Value)
	}
	return c.g.Delayed(variable, lag)
}

// withoutClock returns c if n is t + c, for a c that does not move.
func (c *checker) withoutClock(n *graph.Node) (rest *graph.Node, ok bool) {
	if n.Op == graph.Time {
		return c.g.Const(0), true
	}
	if n.Op != graph.Add && n.Op != graph.Sub {
		return nil, false
	}
	moving, fixed := n.Args[0], n.Args[1]
	if n.Op == graph.Sub {
		fixed = c.g.Neg(fixed)
	} else if fixed.Moves() {
		moving, fixed = fixed, moving
	}
	rest, ok = c.withoutClock(moving)
	if !ok || fixed.Moves() {
		return nil, false
	}
	return c.g.Add(rest, fixed), true
}

func (c *checker) declareHistory(s *syntax.Statement) {
	d := c.definitions[s][0]
	sym := c.variable(d.target, "history")
	if c.system.Discrete {
		sym.broken = true
		c.fail(s.Pos, "a map has no history: give its initial values with init")
	}
	sym.histories = append(sym.histories, d)
}

// startFromHistory adds to a variable's initial values those that only its history gives.
func (c *checker) startFromHistory(sym *symbol, initial *coverage) {
	if len(sym.histories) == 0 {
		return
	}
	past := c.cover(sym.array, sym.histories, "is given a history")
	for _, d := range sym.inits {
		d.after = sym.histories // an init overwrites what a history wrote
	}
	for offset := range past.writer {
		if past.has(offset) && !initial.has(offset) {
			initial.writer[offset] = past.writer[offset] + int32(len(sym.inits))
			initial.turn[offset] = past.turn[offset]
			initial.count++
		}
	}
	initial.definitions = slices.Concat(sym.inits, sym.histories)
}

// assembleHistory fills History, and refuses the delays that stand outside the equations.
func (c *checker) assembleHistory() {
	c.eachStatement(func(s *syntax.Statement) {
		d := c.definitions[s][0]
		sym := c.symbols[syntax.Primed(d.target.Name, d.target.Primes)]
		if sym.initial == nil {
			return
		}
		c.assign(d, sym.array)
		if d.assignment != nil {
			c.refuseInput(d.assignment.Value, s.Value.Pos, "a history", func(leaf *graph.Node) bool { return leaf.Op == graph.Load && leaf.Moves() })
			c.system.History = append(c.system.History, *d.assignment)
		}
	}, syntax.History)
	c.eachStatement(func(s *syntax.Statement) {
		if a := c.definitions[s][0].assignment; a != nil && slices.ContainsFunc(c.reach(a.Value), (*graph.Node).IsDelayed) {
			c.fail(s.Value.Pos, "an initial value cannot use a delayed value: give the past with history")
		}
	}, syntax.Init)
}
