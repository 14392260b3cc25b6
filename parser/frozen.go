package parser

import (
	"github.com/lyapgen/lyapgen/internal/front/syntax"
	"github.com/lyapgen/lyapgen/parser/graph"
)

// assembleFrozen fills Frozen.
func (c *checker) assembleFrozen() {
	frozen := map[graph.Element]bool{}
	last := syntax.NoPos
	c.eachStatement(func(s *syntax.Statement) {
		d := c.definitions[s][0]
		sym := c.symbols[d.target.Name]
		isWhole := sym != nil && sym.role == variable && len(d.target.Subscripts) == 0
		if !isWhole {
			sym = c.variable(d.target, "frozen")
			c.place(d)
		}
		// The derivatives in a higher-order equation are frozen with their variable.
		for ; sym != nil; sym = c.symbols[sym.name+"'"] {
			array := c.arrayOf(sym, s.Pos)
			for offset := 0; isWhole && offset < array.Len(); offset++ {
				frozen[graph.Element{Array: array, Offset: offset}] = true
			}
			for step := range d.turns {
				frozen[c.elementAt(array, d, step)] = true
			}
		}
		last = s.Pos
	}, syntax.Frozen)
	for i, element := range c.system.State {
		if frozen[element] {
			c.system.Frozen = append(c.system.Frozen, i)
		}
	}
	switch {
	case len(c.system.Frozen) == 0 || c.file.Failed():
	case len(c.system.Frozen) == len(c.system.State):
		c.file.Report(last, "every variable is frozen, so there is no exponent to find")
	case len(c.system.Metric) > 0:
		c.file.Report(last, "a model with frozen variables cannot have a metric, which would mix them with the others")
	}
}
