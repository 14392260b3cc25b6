package graph

// NoteLine records the line of the file on which n is written, unless it has one already.
// Rebuild hands the line on, so that a message can still point there after a rewrite.
func (g *Graph) NoteLine(n *Node, line int) {
	if line > 0 && g.lines[n] == 0 {
		g.lines[n] = line
	}
}

// Line returns the line noted for n, or 0.
func (g *Graph) Line(n *Node) int { return g.lines[n] }
