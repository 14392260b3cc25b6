package delay

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/lyapgen/lyapgen/runtime/abi"
	"github.com/lyapgen/lyapgen/runtime/internal/codec"
	"github.com/lyapgen/lyapgen/runtime/internal/frame"
	"github.com/lyapgen/lyapgen/runtime/internal/growth"
	"github.com/lyapgen/lyapgen/runtime/internal/orbit"
	"github.com/lyapgen/lyapgen/runtime/internal/simd"
)

// memory is the gauge of growth. A tangent is a whole history, whose length changes with the steps.
//
// Its components are in units of the variables' scales. After each interval
// the tangents are made orthonormal, in the scalar product
//
//	⟨u, v⟩ = u(t)·v(t) + the mean of u·v over the longest delay.
//
// In those bases the equation's propagators are small triangles. Their product
// has the same singular values, and the ordinary frame measures it.
type memory struct {
	*growth.Tangents
	*layout
	count int
	// kept is the past between intervals, and working the one within an interval.
	kept, working *past
	at            *orbit.Position
	accuracy      accuracy
	seed          uint64
	// free lists the variables that are not frozen.
	free      []int
	maxMemory float64

	// scales are the field's. A change of them moves the tangents, which then align again as they did at the start.
	scales []float64
	// speeds is motion's.
	speeds []float64
	// arrive gives the position at the end of an interval its delayed values.
	arrive func()

	// histories factors packed, which holds the tangents in the coordinates of the scalar product.
	histories *frame.Frame
	packed    frame.Vectors
	// triangle is the last interval's propagator. It and the two blocks that it works on are padded to whole squares.
	triangle         frame.Vectors
	factors, product []simd.Row
	zeros            []simd.Row
	term             [1]*simd.Row
	weight           [1]float64
}

// Load is part of growth.Gauge, as are the exported methods that follow.
func (m *memory) Load(at *orbit.Position) {
	m.at = at
	m.working.set(m.kept)
	m.Tangents.Load(at)
}

func (m *memory) Factor() frame.Loss {
	m.arrive()
	m.factor(m.at.Elapsed)
	m.advanceFrame()
	loss := m.Tangents.Factor()
	if m.working.lost > 0 { // checkLost has the better words for it
		loss.Rounded, loss.Inexact = false, min(loss.Inexact, abi.MaxLoss)
	}
	return loss
}

func (m *memory) Absorb() {
	m.kept, m.working = m.working, m.kept
	m.Tangents.Absorb()
}

// Restart also replaces the tangents that have vanished: a delay may have been switched on since.
func (m *memory) Restart() {
	if m.kept.lost > 0 {
		m.working.set(m.kept)
		m.start(m.count - m.kept.lost)
	}
	m.Tangents.Restart()
}

// Spectrum gives, for each direction, its value at the present time.
func (m *memory) Spectrum() growth.Spectrum {
	spectrum := m.Tangents.Spectrum()
	present := mat.NewDense(m.variables, m.count, nil)
	for i := range m.variables {
		for j := range m.count {
			present.Set(i, j, m.scales[i]*m.kept.tangents[j/simd.Width][i][j%simd.Width])
		}
	}
	var vectors mat.Dense
	vectors.Mul(present, spectrum.Vectors)
	// Histories are far from orthogonal to their adjoints, so the intervals must see how far Gram-Schmidt's logarithms are from these.
	spectrum.Vectors, spectrum.Sampled = &vectors, spectrum.Logs
	return spectrum
}

func (m *memory) Code(c *codec.Codec) {
	m.Tangents.Code(c)
	c.Section("past", func(c *codec.Codec) { m.kept.code(c, int(min(m.maxMemory/m.kept.bytesEach(), math.MaxInt32))) })
}

// Rejoin takes over the past of another run of the same problem, which stands at the same time.
func (m *memory) Rejoin(other growth.Gauge) { m.kept.set(other.(*memory).kept) }

// factor makes the working tangents orthonormal, and finds their triangle.
func (m *memory) factor(now float64) {
	p := m.working
	p.forget(now)
	m.packed.Dim = p.rows()
	m.packed.Rows = resized(m.packed.Rows, m.packed.Dim*len(p.tangents))
	for b, rows := range p.tangents {
		m.weigh(m.packed.Block(b), rows, false)
	}
	m.histories.Factor(m.packed)
	m.histories.Triangle(m.triangle)
	m.dropFaded(now)
	m.limitStep()
	for b, rows := range p.tangents {
		m.weigh(rows, m.packed.Block(b), true)
	}
	p.factored = now
}

// advanceFrame multiplies the frame's vectors by the triangle. It also negates them, which changes no exponent.
func (m *memory) advanceFrame() {
	for b := range m.Current.Blocks() {
		copy(m.factors, m.Current.Block(b))
		clear(m.product)
		for part := range m.triangle.Blocks() {
			first, end := part*simd.Width, (part+1)*simd.Width
			m.routines.Deflate(m.product[:end], m.triangle.Block(part)[:end], (*simd.Square)(m.factors[first:]))
		}
		copy(m.Current.Block(b), m.product)
	}
}

// weigh copies a block into the coordinates of the scalar product, or back.
func (m *memory) weigh(to, from []simd.Row, back bool) {
	p := m.working
	copy(to[:m.variables], from)
	for k, segment := range p.segments {
		first, end := p.firstRow(k), p.firstRow(k+1)
		m.term[0], m.weight[0] = &from[first], math.Sqrt(segment.length/m.window)
		if back {
			m.weight[0] = 1 / m.weight[0]
		}
		m.routines.Combine(to[first:end], m.zeros, m.term[:], m.weight[:])
	}
}

// faintest is the least that a tangent may shrink to in one delay, beside the first or 1.
// Below it the newest part of its history is mostly the rounding error of the others.
const faintest = 1e-11

// dropFaded sets to zero the tangents that shrink faster than that. Their exponents become −∞.
func (m *memory) dropFaded(now float64) {
	p := m.working
	for j := range p.shrunk {
		p.shrunk[j] *= *m.triangle.At(j, j)
	}
	span := now - p.shrunkSince
	lead := min(1, p.shrunk[0])
	for j, shrunk := range p.shrunk[:m.count-p.lost] {
		faded := shrunk == 0 || shrunk < faintest*lead && shrunk < lead*math.Pow(faintest, max(1, span/m.window))
		if faded {
			m.drop(j)
			break
		}
	}
	if span >= m.window {
		p.decay = -math.Log(p.shrunk[max(0, m.count-p.lost-1)]) / span
		p.restartShrinking(now)
	}
}

// drop sets tangent first, and all later ones, to zero.
func (m *memory) drop(first int) {
	m.working.lost = m.count - first
	for j := first; j < m.count; j++ {
		for i := range m.packed.Dim {
			*m.packed.At(i, j) = 0
		}
		for column := j; column < m.count; column++ {
			*m.triangle.At(j, column) = 0
		}
	}
}

// limitStep sets the ceiling by how rough the orthonormal tangents are. A step's own control can miss
// that: it sees a fast direction only beside the slow ones that it excites.
func (m *memory) limitStep() {
	p := m.working
	roughest, longest := 0.0, 0.0
	for b := range p.tangents {
		var squares simd.Row
		block := m.packed.Block(b)
		for row := m.variables + nodes - 1; row < len(block); row += nodes { // the coefficients of p₇
			for lane, v := range &block[row] {
				squares[lane] += v * v
			}
		}
		for _, v := range &squares {
			if v > roughest {
				roughest = v
			}
		}
	}
	for _, segment := range p.segments {
		if segment.step > longest {
			longest = segment.step
		}
	}
	if roughest == 0 {
		p.ceiling = math.Inf(1)
		return
	}
	allowed := m.accuracy.top / 2 // with that, a step adds about the tolerance to the last logarithm
	factor := min(abi.MaxGrowth, max(0.5, sixteenthRoot(allowed*allowed/roughest)))
	p.ceiling = longest * factor
	// A tangent that shrinks fast is all in its oldest segment, which has been cut and so looks smooth.
	if p.decay*m.window > 1 {
		const exponentialTop = 2e-9 // the top coefficient of exp(z·u) is at most this times z⁸
		p.ceiling = min(p.ceiling, sixteenthRoot(allowed*allowed/(exponentialTop*exponentialTop))/p.decay)
	}
	p.ceiling = max(p.ceiling, m.resolvingStep())
}

// resolvingStep returns a step that resolves the tangents in any case. Far down
// the spectrum they make at most half a turn more in a delay for each exponent, and shrink by no more than faintest.
func (m *memory) resolvingStep() float64 {
	const radians = 1 // in a step
	return radians * m.window / (math.Pi*float64(m.count) - math.Log(faintest))
}

// sixteenthRoot is right to a few per cent: a number's bits are close to its logarithm.
func sixteenthRoot(v float64) float64 {
	one := math.Float64bits(1)
	return math.Float64frombits(one - one>>4 + math.Float64bits(v)>>4)
}
