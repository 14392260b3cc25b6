package irtest

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/lyapgen/lyapgen/codegen/internal/ir"
)

// The workspace of a random kernel. Blocks work on the first few cells, and leave results in far ones, which short addresses do not reach.
const (
	workingCells = 24
	laneCells    = 2 // only read, and only by lane
	counterCell  = workingCells + laneCells
	firstRecord  = counterCell + 1
	recordSize   = 3
	// MaxTangents is how many records there are.
	MaxTangents = 3
	firstResult = firstRecord + MaxTangents*recordSize
)

type maker struct {
	*ir.Builder
	random *rand.Rand
	kernel *ir.Kernel
	held   int
}

// RandomKernel returns a kernel that uses every vector operation. Unless it is straight, it also has every kind of jump.
// It holds up to held cells. A NaN that it computes never reaches a cell, or an operation that would show its bits.
func RandomKernel(random *rand.Rand, lanes, held int, straight bool) (*ir.Kernel, error) {
	m := &maker{Builder: ir.NewBuilder(), random: random, kernel: &ir.Kernel{Lanes: lanes, Cells: firstResult}}
	for range 3 {
		m.hold(random.IntN(held + 1))
		m.block(ir.Work)
	}
	m.nearAndFar()
	if !straight {
		m.kernel.Tangents, m.kernel.Stride = firstRecord, recordSize
		m.jumps()
		m.pointers()
	}
	m.hold(0)
	var err error
	m.kernel.Code, err = m.Finish()
	return m.kernel, err
}

// RandomWork returns a workspace with some numbers that are equal, zero, infinite or NaN.
func RandomWork(random *rand.Rand, size int) (work []uint64) {
	special := []float64{0, 1, 1, -2, math.Inf(1), math.NaN()}
	for range size {
		x := random.NormFloat64()
		if random.IntN(8) == 0 {
			x = special[random.IntN(len(special))]
		}
		work = append(work, math.Float64bits(x))
	}
	return work
}

func (m *maker) result(v *ir.Value) {
	m.Store(ir.Cell{Offset: m.kernel.Cells}, m.known(v))
	m.kernel.Cells++
}

// known replaces a NaN, whose bits differ between CPUs.
func (m *maker) known(v *ir.Value) *ir.Value {
	return m.Do(ir.Select, m.Do(ir.Equal, v, v), v, m.Const(0.75))
}

// hold shows the cells that are let go, and fills the new ones.
func (m *maker) hold(count int) {
	for i := count; i < m.held; i++ {
		m.result(m.Load(ir.Cell{Base: ir.Held, Offset: i}))
	}
	m.Hold(count)
	for i := m.held; i < count; i++ {
		m.Store(ir.Cell{Base: ir.Held, Offset: i}, m.Load(ir.Cell{Offset: i % workingCells}))
	}
	m.held = count
}

func (m *maker) cell(base ir.Pointer) ir.Cell {
	switch kind := m.random.IntN(4); {
	case kind == 0 && m.held > 0:
		return ir.Cell{Base: ir.Held, Offset: m.random.IntN(m.held)}
	case kind == 1 && base != ir.Work:
		return ir.Cell{Base: base, Offset: m.random.IntN(recordSize)}
	}
	return ir.Cell{Offset: m.random.IntN(workingCells)}
}

func (m *maker) leaf(base ir.Pointer) *ir.Value {
	switch m.random.IntN(10) {
	case 0, 1:
		return m.Const(float64(m.random.IntN(40)-3) / 4)
	case 2:
		return m.LoadLane(ir.Cell{Offset: workingCells}, m.random.IntN(laneCells*m.kernel.Lanes))
	case 3:
		numbers := make([]float64, m.kernel.Lanes)
		for i := range numbers {
			numbers[i] = m.random.Float64()
		}
		return m.Vector(numbers)
	}
	return m.Load(m.cell(base))
}

// block keeps many more values alive than there are registers.
func (m *maker) block(base ir.Pointer) {
	values := []*ir.Value{m.leaf(base)}
	operand := func() *ir.Value {
		switch m.random.IntN(4) {
		case 0:
			values = append(values, m.leaf(base))
		case 1, 2:
			return values[m.random.IntN(len(values))]
		}
		return values[len(values)-1]
	}
	for range 40 + m.random.IntN(120) {
		values = append(values, m.operation(operand))
		switch m.random.IntN(8) {
		case 0:
			m.Store(m.cell(base), m.known(operand()))
		case 1:
			m.result(operand())
		case 2: // a value that is in memory already, or in a held cell
			m.Store(m.cell(base), m.leaf(base))
		}
	}
	m.StoreLane(ir.Cell{Offset: m.kernel.Cells}, m.random.IntN(m.kernel.Lanes), m.known(operand()))
	m.kernel.Cells++
}

// nearAndFar gives one argument in a register and the other in memory, each way round, to operations whose order matters.
func (m *maker) nearAndFar() {
	for _, op := range []ir.Op{ir.Sub, ir.Div, ir.Min, ir.Max} {
		for _, far := range []float64{3, math.NaN()} {
			m.Hold(m.held)
			m.result(m.Do(op, m.Const(far), m.Do(ir.Abs, m.Const(-2))))
			m.Hold(m.held)
			m.result(m.Do(op, m.Do(ir.Abs, m.Const(-2)), m.Const(far)))
		}
	}
}

func (m *maker) operation(operand func() *ir.Value) *ir.Value {
	oneOf := func(ops ...ir.Op) ir.Op { return ops[m.random.IntN(len(ops))] }
	compare := func() *ir.Value { return m.Do(oneOf(ir.Less, ir.LessEq, ir.Equal), operand(), operand()) }
	switch m.random.IntN(12) {
	case 0, 1, 2:
		return m.Do(oneOf(ir.MulAdd, ir.MulSub, ir.NegMulAdd), operand(), operand(), operand())
	case 3:
		return m.Do(oneOf(ir.Neg, ir.Abs, ir.Sqrt, ir.Floor, ir.First), operand())
	case 4:
		return m.Do(ir.Select, compare(), operand(), operand())
	case 5:
		mask := m.Do(oneOf(ir.And, ir.Or), compare(), m.Do(ir.Not, compare()))
		return m.Do(ir.Add, m.Do(ir.Select, mask, operand(), operand()), m.Do(ir.Select, mask, operand(), operand()))
	case 6:
		return m.Do(oneOf(ir.BitAnd, ir.BitOr, ir.BitAdd, ir.BitSub), m.known(operand()), m.known(operand()))
	case 7:
		return m.With(oneOf(ir.ShiftLeft, ir.ShiftRight), m.known(operand()), 1+m.random.Uint64N(63))
	case 8:
		return m.With(ir.Swap, operand(), m.random.Uint64N(uint64(bits.TrailingZeros(uint(m.kernel.Lanes)))))
	}
	return m.Do(oneOf(ir.Add, ir.Sub, ir.Mul, ir.Div, ir.Min, ir.Max, ir.WithFirst), operand(), operand())
}

// tally counts, in a cell of its own, how often this place is passed.
func (m *maker) tally() {
	at := ir.Cell{Offset: m.kernel.Cells}
	m.kernel.Cells++
	m.Store(at, m.Do(ir.Add, m.known(m.Load(at)), m.Const(1)))
}

func (m *maker) jumps() {
	// In a countdown the last lane is the last to end.
	counter, starts := ir.Cell{Offset: counterCell}, make([]float64, m.kernel.Lanes)
	starts[0], starts[len(starts)-1] = 2, 3
	positive := func() *ir.Value { return m.Do(ir.Less, m.Const(0), m.Load(counter)) }
	m.Store(counter, m.Vector(starts))
	m.Nest(ir.Loop, nil, func() {
		m.Nest(ir.Loop, nil, func() {
			m.tally()
			m.Nest(ir.IfAny, positive(), func() { m.Do(ir.BreakIfAny, m.Do(ir.Equal, m.Const(1), m.Const(1))) })
		})
		m.Store(counter, m.Do(ir.Sub, m.Load(counter), m.Const(1)))
		m.Nest(ir.IfAny, positive(), m.tally)
		m.Do(ir.BreakIfAny, m.Do(ir.Less, m.Const(9), m.Load(counter)))
		m.Do(ir.BreakIfNone, positive())
	})
	m.Nest(ir.EachTangent, nil, func() {
		m.block(ir.Outer)
		m.Nest(ir.EachEarlier, nil, func() { m.block(ir.Inner) })
	})
	m.EachRecord(firstRecord, recordSize, 2, func() { m.block(ir.Inner) })
	for limit := range MaxTangents {
		m.IfAbove(ir.Count, limit, m.tally)
		m.IfAtMost(ir.Count, limit, m.tally)
	}
}

func (m *maker) pointers() {
	const table, p, q = ir.FirstFree, ir.FirstFree + 1, ir.FirstFree + 2
	cellBytes := 8 * m.kernel.Lanes
	show := func() { m.result(m.LoadLane(ir.Cell{Base: p}, 0)) }
	m.Table(table, []uint64{math.Float64bits(2.5), 5 | 7<<32, math.Float64bits(-3)})
	m.result(m.LoadLane(ir.Cell{Base: table}, 2))
	for _, size := range []int{8, cellBytes, 24} {
		m.Lookup(p, ir.Work, size, table, 8+4*m.random.IntN(2))
		show()
		m.Index(p, ir.Work, size, ir.Count)
		show()
	}
	m.Clear(q)
	m.Offset(q, q, 16)
	m.Index(p, p, 1, q)
	show()
	m.Offset(q, p, -8)
	m.IfLess(q, p, m.tally)
	m.IfLess(p, q, m.tally)
	m.IfLess(p, p, m.tally)
}
