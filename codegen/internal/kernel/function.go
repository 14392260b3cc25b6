package kernel

import (
	"github.com/lyapgen/lyapgen/codegen/internal/ir"
	"github.com/lyapgen/lyapgen/parser/graph"
)

// Function applies one of the language's functions to a vector, as a model's kernel would.
func Function(b *ir.Builder, name string, x *ir.Value) *ir.Value {
	g := graph.New()
	argument := g.Load(&graph.Array{Kind: graph.State})
	l := &lowering{builder: builder{b}, g: g, given: func(*node) *value { return nil }, values: map[*node]*value{argument: x}}
	return l.lower(g.Call(name, argument))
}
