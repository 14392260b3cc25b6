package kernel

import (
	"slices"

	"github.com/lyapgen/lyapgen/codegen/internal/ir"
	"github.com/lyapgen/lyapgen/jacobian"
	"github.com/lyapgen/lyapgen/parser/graph"
	"github.com/lyapgen/lyapgen/runtime/abi"
)

// maxStageSize is the most instructions that one evaluation of a fused model may take.
const maxStageSize = 900

// Model is a system that is small enough to fuse with the stepper.
type Model struct {
	// Params are the Loads that a kernel reads from abi.FirstParCell on.
	Params []*node

	g        *graph.Graph
	discrete bool
	tableau  abi.Tableau

	variables []*node
	rates     []*node
	trace     *node
	// rows has the derivative of each variable's rate.
	rows []*formula
	// places numbers the variables, and apart from them the Params.
	places map[*node]int
	// size counts the instructions of one evaluation.
	size int
}

// NewModel returns nil if the plan cannot be fused.
func NewModel(plan *jacobian.Plan) *Model {
	system := plan.System
	if len(system.State) > jacobian.MaxUnrolled || len(plan.Switches)+len(plan.Metric)+len(plan.Resets)+len(plan.Delays)+len(system.Noise) > 0 {
		return nil
	}
	formulas, ok := flatten(plan)
	if !ok {
		return nil
	}
	m := &Model{g: system.Graph, discrete: system.Discrete, tableau: abi.Verner(), places: map[*node]int{}}
	for i, element := range system.State {
		variable := m.g.Cell(element)
		m.variables, m.places[variable] = append(m.variables, variable), i
		m.rows, m.rates = append(m.rows, formulas[variable]), append(m.rates, formulas[variable].value)
	}
	if plan.Dense != nil {
		m.trace = plan.Dense.Trace // its fixed part is computed ahead
	} else {
		m.trace = m.diagonalSum()
	}
	for _, n := range graph.Reach(m.roots()...) {
		if n.Op == graph.Load && !n.Moves() {
			m.Params, m.places[n] = append(m.Params, n), len(m.Params)
		}
	}
	m.size = m.stageSize()
	if m.size > maxStageSize {
		return nil
	}
	return m
}

func (m *Model) dim() int { return len(m.variables) }

// roots returns all that is evaluated at a point.
func (m *Model) roots() []*node {
	roots := append(slices.Clone(m.rates), m.trace)
	for _, e := range m.entries() {
		roots = append(roots, e.size)
	}
	return roots
}

func (m *Model) stageSize() int {
	w := m.newWriter(Vectors{}, 2)
	stage, roots := w.at(w.get(0), w.loads(ir.Work, 1, m.dim())), m.roots()
	for _, root := range roots {
		w.set(0, stage.lower(root))
	}
	code, _ := w.Finish() // a fault shows when a kernel is built
	return len(code) - len(roots)
}
