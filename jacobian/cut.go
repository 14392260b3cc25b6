package jacobian

import (
	"fmt"
	"math"

	"github.com/lyapgen/lyapgen/parser/graph"
)

// A file that a script wrote may spell out what a person would write as loops. Differentiating and
// compiling its long formulas whole takes time that grows much faster than the text. So they are cut
// into short statements, which a back end can roll into loops again where they are alike.

const (
	// maxWhole is the most code, by codeSize, that is left whole: a dense network of 50 variables, which compiles in a second.
	maxWhole = 10_000
	// maxPiece is the most operations in a piece. Longer pieces are less often alike; shorter ones give the tangents more rows to pass.
	maxPiece = 24
	// maxUnlike is the most operations in pieces that are all different, which take about ten seconds to compile.
	// Beyond it formulas are cut down to tinyPiece operations, of which there are few kinds.
	maxUnlike = 25_000
	tinyPiece = 1
	// maxDelicate is the most operations that are kept together for a delicate formula's sake.
	maxDelicate = 200
	// minTerms is the length from which a sum gets a statement for each term.
	minTerms = 8
)

// cutSteps cuts the equations of a large model. It comes after Itô's drift, which needs the noise's factors whole.
func (d *deriver) cutSteps() {
	if !d.StepsCut && codeSize(d.Steps, len(d.System.State)) > maxWhole {
		// What does not move is left for hoistParameters.
		d.Steps, d.StepsCut = cut(d.g, d.Steps, (*node).Moves), true
	}
}

// cutEnergy cuts a Hamiltonian that is large even before it is differentiated.
func (d *deriver) cutEnergy() {
	if d.energy != nil {
		d.cutSteps()
	}
}

// cutPrepare cuts a large model's parameters, initial values, and what follows from them.
func (d *deriver) cutPrepare() {
	if codeSize(d.Prepare, 0) > maxWhole {
		d.Prepare, d.PrepareCut = cut(d.g, d.Prepare, func(n *node) bool { return n.Inputs != 0 }), true
	}
}

func valuesOf(statements []Statement) (values []*node) {
	for _, s := range statements {
		values = append(values, s.Value)
	}
	return values
}

func isSum(n *node) bool { return n.Op == graph.Add || n.Op == graph.Sub }

// codeSize estimates the operations and stores in statements and in their derivatives by up to dim variables.
func codeSize(statements []Statement, dim int) (size int) {
	const statementSize = 8 // its store, its check of bounds, its name, its place in the pattern
	leaves := map[*node]int{}
	for _, n := range graph.Reach(valuesOf(statements)...) {
		if n.Op == graph.Load && n.Inputs&graph.OnState != 0 {
			leaves[n] = min(dim, 1)
		}
		if n.Op == graph.Load || len(n.Args) == 0 {
			continue
		}
		for _, arg := range n.Args {
			leaves[n] = min(dim, leaves[n]+leaves[arg])
		}
		size++
		if !isSum(n) && len(n.Free) == 0 { // a sum passes its terms' derivatives on as they are
			size += leaves[n]
		}
	}
	for _, s := range statements {
		size += statementSize
		if len(s.Loops) == 0 {
			size += leaves[s.Value]
		}
	}
	return size
}

// cutter stores long sums, shared values and parts of deep formulas in cells of their own.
type cutter struct {
	g       *graph.Graph
	wanted  func(*node) bool
	longest int
	// uses counts the places where a node would be computed, terms those of the sum that ends
	// in it, and size the operations that it brings to the piece that holds it, of whole in all.
	uses, terms, size, whole map[*node]int
	origin                   Statement
	cells                    int
	done                     []Statement
}

// cut returns statements with the same results, in which no formula of wanted nodes is long.
func cut(g *graph.Graph, statements []Statement, wanted func(*node) bool) []Statement {
	pieces := cutTo(maxPiece, g, statements, wanted)
	if unlikeOperations(pieces, wanted) > maxUnlike {
		return cutTo(tinyPiece, g, statements, wanted)
	}
	return pieces
}

// unlikeOperations counts the operations of statements, but once for all that differ only in numbers and cells.
func unlikeOperations(statements []Statement, wanted func(*node) bool) (count int) {
	type form struct {
		op       graph.Op
		function *graph.Function
		args     [graph.MaxArgs]int
	}
	forms, formOf := map[form]int{}, map[*node]int{}
	for _, n := range graph.Reach(valuesOf(statements)...) {
		if isLeaf(n) || !wanted(n) {
			continue
		}
		f := form{op: n.Op, function: n.Function}
		for i, arg := range n.Args {
			f.args[i] = formOf[arg]
		}
		if forms[f] == 0 {
			forms[f] = len(forms) + 1
		}
		formOf[n] = forms[f]
	}
	seen := map[int]bool{}
	for _, s := range statements {
		if !seen[formOf[s.Value]] {
			seen[formOf[s.Value]] = true
			count += len(graph.Reach(s.Value)) / 2 // about half are leaves
		}
	}
	return count
}

func cutTo(longest int, g *graph.Graph, statements []Statement, wanted func(*node) bool) []Statement {
	c := &cutter{g: g, wanted: wanted, longest: longest, uses: map[*node]int{}, terms: map[*node]int{}, size: map[*node]int{}, whole: map[*node]int{}}
	c.count(valuesOf(statements))
	rewrite := g.Rewriter(c.piece)
	for _, s := range statements {
		c.origin = Statement{Origin: s.Origin, Where: g.Bool(true)}
		readsOwnTurns := len(s.Loops) > 0 && reads(s.Value, s.Target.Array)
		if !readsOwnTurns {
			s.Value = rewrite(s.Value)
		}
		c.done = append(c.done, s)
	}
	return c.done
}

// repeatable reports whether n is better computed at each use than stored, or cannot be stored.
func (c *cutter) repeatable(n *node) bool {
	scales := n.Op == graph.Mul && (!c.wanted(n.Args[0]) || !c.wanted(n.Args[1]))
	joinsTwoCells := (isSum(n) || n.Op == graph.Mul) && isLeaf(n.Args[0]) && isLeaf(n.Args[1])
	return scales || joinsTwoCells || n.Op == graph.Neg || !storable(n)
}

// delicate reports whether n has a point at which its derivative is right only if it is taken
// through all of n at once, as if(x == 0, 1, sin(x)/x) and √(x² + y²) have.
func delicate(n *node) bool {
	if n.Op == graph.Select {
		return n.Args[0].Op == graph.Equal && n.Args[0].Inputs&graph.OnState != 0
	}
	return n.Op == graph.Call && n.Function.Steep && n.Inputs&graph.OnState != 0 && !wholePower(n)
}

func wholePower(n *node) bool {
	return n.Calls("pow") && n.Args[1].Op == graph.Const && n.Args[1].Value == math.Trunc(n.Args[1].Value)
}

func isLeaf(n *node) bool { return n.Op == graph.Load || len(n.Args) == 0 }

func storable(n *node) bool { return !n.IsCondition() && len(n.Free) == 0 }

func (c *cutter) count(roots []*node) {
	for _, root := range roots {
		c.uses[root]++
	}
	nodes := graph.Reach(roots...)
	for i := len(nodes) - 1; i >= 0; i-- {
		n, times := nodes[i], 1
		if c.repeatable(n) {
			times = min(c.uses[n], 2) // it matters only whether there is more than one
		}
		for _, arg := range n.Args {
			c.uses[arg] += times
		}
	}
	for _, n := range nodes {
		if !isLeaf(n) {
			c.whole[n] = 1
			for _, arg := range n.Args {
				c.whole[n] = min(c.whole[n]+c.whole[arg], maxDelicate+1)
			}
		}
		if isSum(n) {
			c.terms[n] = 1 + max(c.termsWithin(n.Args[0]), c.termsWithin(n.Args[1]))
		}
	}
}

// termsWithin returns how many terms n gives to a longer sum.
func (c *cutter) termsWithin(n *node) int {
	if isSum(n) && c.uses[n] == 1 && c.wanted(n) {
		return c.terms[n]
	}
	return 1
}

// piece is the graph.Rule that returns what stands for n.
func (c *cutter) piece(n *node, rewrite func(*node) *node) *node {
	if isLeaf(n) || n.Op == graph.Sum || !c.wanted(n) {
		return n
	}
	if c.terms[n] >= minTerms && storable(n) {
		terms := c.spread(n)
		for i, term := range terms {
			terms[i] = rewrite(term)
		}
		return c.store("sum", n, terms...)
	}
	piece, size := n, c.whole[n]
	if !delicate(n) || size > maxDelicate {
		piece, size = c.g.MapArgs(n, rewrite), 1
		for _, arg := range n.Args {
			size += c.size[arg]
		}
	}
	shared := c.uses[n] > 1 && !c.repeatable(n)
	if shared || size > c.longest && storable(n) {
		return c.store("part", n, piece)
	}
	c.size[n] = min(size, c.longest)
	return piece
}

// spread returns the terms of a sum. It opens only the longer side of each sign, and not the
// last pair, so that a difference in brackets is still taken before it is added.
func (c *cutter) spread(sum *node) []*node {
	terms, sign := make([]*node, c.terms[sum]-1), c.g.Const(1)
	for i := len(terms) - 1; i > 0; i-- {
		sides, signs := sum.Args, [2]*node{sign, sign}
		if sum.Op == graph.Sub {
			signs[1] = c.g.Neg(sign)
		}
		long := 0
		if c.termsWithin(sides[1]) > c.termsWithin(sides[0]) {
			long = 1
		}
		terms[i] = c.g.Mul(signs[1-long], sides[1-long])
		sum, sign = sides[long], signs[long]
	}
	terms[0] = c.g.Mul(sign, sum)
	return terms
}

// store adds the statements that leave the sum of terms in a new cell, and returns its Load.
func (c *cutter) store(name string, whole *node, terms ...*node) *node {
	c.cells++
	s := c.origin
	s.Target = c.g.Load(&graph.Array{Name: fmt.Sprint(name, c.cells), Kind: graph.Named, Inputs: whole.Inputs})
	s.Adds = len(terms) > 1
	for _, term := range terms {
		s.Value = term
		c.done = append(c.done, s)
	}
	return s.Target
}
