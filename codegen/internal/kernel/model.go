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

// Model is a system that is small and smooth enough to fuse with the stepper.
type Model struct {
	// Params are the Loads that a kernel reads from abi.FirstParCell on.
	Params []*node

	g         *graph.Graph
	dense     *jacobian.Dense
	variables []*node
	discrete  bool
	tableau   abi.Tableau
}

// NewModel returns nil if the plan cannot be fused.
func NewModel(plan *jacobian.Plan) *Model {
	system := plan.System
	if plan.Dense == nil || len(system.State) > jacobian.MaxUnrolled || len(plan.Switches)+len(plan.Metric)+len(plan.Resets)+len(system.Noise) > 0 {
		return nil
	}
	m := &Model{g: system.Graph, dense: plan.Dense, discrete: system.Discrete, tableau: abi.Verner()}
	for _, element := range system.State {
		m.variables = append(m.variables, m.g.Cell(element))
	}
	for _, n := range graph.Reach(m.roots()...) {
		if n.Op == graph.Load && !n.Moves() {
			m.Params = append(m.Params, n)
		}
	}
	w := m.newWriter(2)
	stage := w.at(w.Load(cell(0)), w.loads(ir.Work, 1, m.dim()))
	for _, root := range m.roots() {
		w.Store(cell(0), stage.lower(root))
	}
	if code, err := w.Finish(); err != nil || len(code) > maxStageSize+len(m.roots()) {
		return nil
	}
	return m
}

// Discrete reports whether the model is a map.
func (m *Model) Discrete() bool { return m.discrete }

func (m *Model) dim() int { return len(m.variables) }

func (m *Model) roots() []*node {
	return append(slices.Concat(append(slices.Clone(m.dense.Jacobian), m.dense.Rates)...), m.dense.Trace)
}

// writer builds one kernel.
type writer struct {
	builder
	*Model
	kernel ir.Kernel
	// squaredScales is the first of the cells that hold sᵢ².
	squaredScales int
}

func (m *Model) newWriter(lanes int) *writer {
	return &writer{builder: builder{ir.NewBuilder()}, Model: m, kernel: ir.Kernel{Dim: m.dim(), Lanes: lanes, Cells: abi.FirstParCell + len(m.Params)}}
}

func cell(offset int) ir.Cell { return ir.Cell{Offset: offset} }

// reserve returns the first of count new cells.
func (w *writer) reserve(count int) int {
	w.kernel.Cells += count
	return w.kernel.Cells - count
}

func (w *writer) get(offset int) *value    { return w.Load(cell(offset)) }
func (w *writer) set(offset int, v *value) { w.Store(cell(offset), v) }

func (w *writer) loads(base ir.Base, first, count int) (values []*value) {
	for i := range count {
		values = append(values, w.Load(ir.Cell{Base: base, Offset: first + i}))
	}
	return values
}

func (w *writer) stores(base ir.Base, first int, values []*value) {
	for i, v := range values {
		w.Store(ir.Cell{Base: base, Offset: first + i}, v)
	}
}

// choose returns a where mask holds, else b.
func (w *writer) choose(mask *value, a, b []*value) (values []*value) {
	for i := range a {
		values = append(values, w.Select(mask, a[i], b[i]))
	}
	return values
}

func (w *writer) dot(a, b []*value) *value {
	sum := w.Const(0)
	for i := range a {
		sum = w.MulAdd(a[i], b[i], sum)
	}
	return sum
}

// flag turns a mask into 0 or 1, which a cell can hold, and flagged turns it back.
func (w *writer) flag(mask *value) *value   { return w.Select(mask, w.Const(1), w.Const(0)) }
func (w *writer) flagged(offset int) *value { return w.above(w.get(offset), 0) }

// at returns the lowering of the model at a time and state.
func (w *writer) at(time *value, state []*value) *lowering {
	return &lowering{w.builder, w.g, w.kernel.Lanes == 1, func(n *node) *value {
		switch {
		case n.Op == graph.Time:
			return time
		case n.Op != graph.Load:
			return nil
		case n.Moves():
			return state[slices.Index(w.variables, n)]
		}
		return w.get(abi.FirstParCell + slices.Index(w.Params, n))
	}, map[*node]*value{}}
}

func (l *lowering) all(nodes []*node) (values []*value) {
	for _, n := range nodes {
		values = append(values, l.lower(n))
	}
	return values
}

// unsigned takes an entry of the Jacobian apart into its size and its sign.
func (w *writer) unsigned(a *node) (size *node, negative bool) {
	if a.Op == graph.Neg || a.Op == graph.Const && a.Value < 0 {
		return w.g.Neg(a), true
	}
	return a, false
}

// apply returns the Jacobian times v, given the way to get its unsigned entries. Equal entries in a row multiply once.
func (w *writer) apply(entry func(*node) *value, v []*value) (product []*value) {
	for _, row := range w.dense.Jacobian {
		var sizes []*node
		shares := map[*node]*value{}
		for j, a := range row {
			size, negative := w.unsigned(a)
			if a.Is(0) {
				continue
			}
			if shares[size] == nil {
				sizes, shares[size] = append(sizes, size), w.Const(0)
			}
			if negative {
				shares[size] = w.Add(shares[size], w.Neg(v[j]))
			} else {
				shares[size] = w.Add(shares[size], v[j])
			}
		}
		// Entries that do not move go first: they need not wait for the state.
		slices.SortStableFunc(sizes, func(a, b *node) int { return int(a.Inputs) - int(b.Inputs) })
		sum := w.Const(0)
		for _, size := range sizes {
			sum = w.MulAdd(entry(size), shares[size], sum)
		}
		product = append(product, sum)
	}
	return product
}

func (w *writer) finish() (*ir.Kernel, error) {
	var err error
	w.kernel.Code, err = w.Finish()
	w.kernel.StepFlops = ir.Flops(w.kernel.Code, w.dim())
	return &w.kernel, err
}
