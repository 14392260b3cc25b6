package parser

import "github.com/lyapgen/lyapgen/parser/graph"

// checkDepth holds a finished expression to the limit. enter cannot: it does not descend into a definition that is already built.
func (c *checker) checkDepth(n *graph.Node) {
	if c.depthOf(n) > maxDepth {
		c.pastDepth()
	}
}

func (c *checker) pastDepth() {
	c.pastLimit(c.current, "the depth of operations within operations", maxDepth)
}

func (c *checker) depthOf(n *graph.Node) int {
	depth, known := c.depths[n]
	if !known {
		for _, arg := range n.Args {
			depth = max(depth, 1+c.depthOf(arg))
		}
		c.depths[n] = depth
	}
	return depth
}
