package covariant

import "math"

// Gap says whether, at a mark, the vectors up to one are told from those after it.
type Gap uint8

// The states of a gap.
const (
	Open Gap = iota
	// NotBehind is a gap that the orbit up to the mark has not opened: the exponents are equal, or it is too early.
	NotBehind
	// NotAhead is a gap that the orbit after the mark has not opened, as far as it was followed.
	NotAhead
	// Collapsed is the gap after a tangent that the model has mapped to zero.
	Collapsed
)

// Known reports whether vector j has converged, given the gap after each vector.
func Known(gaps []Gap, j int) bool { return gaps[j] == Open && (j == 0 || gaps[j-1] == Open) }

// pass is the workspace of a backward pass.
type pass struct {
	// c is stored as the triangles are.
	c []float64
	// end is the growth up to the end of the window.
	end, growth, largest []float64
	gaps                 []Gap
}

func newPass(count int) pass {
	numbers := func() []float64 { return make([]float64, count) }
	return pass{make([]float64, TriangleLen(count)), numbers(), numbers(), numbers(), make([]Gap, count)}
}

func column(triangle []float64, j int) []float64 { return triangle[TriangleLen(j):][:j+1] }

// alive counts the tangents before the first that has collapsed.
func (p *pass) alive() int {
	for j, log := range p.end {
		if math.IsInf(log, -1) {
			return j
		}
	}
	return len(p.end)
}

// assess sets the gaps for a mark, and reports whether following the orbit further would open no more of them.
func (p *pass) assess(m Mark) bool {
	for j, log := range p.end {
		p.gaps[j], p.growth[j] = Open, log
		if !math.IsInf(log, -1) {
			p.growth[j] -= m.growth[j]
		}
	}
	p.close(p.growth, NotAhead)
	p.close(m.growth, NotBehind)
	ripe := true
	for j, alive := 0, p.alive(); j < len(p.gaps); j++ {
		if j >= alive {
			p.gaps[j] = Collapsed
		}
		ripe = ripe && p.gaps[j] != NotAhead
	}
	return ripe
}

// close gives a state to each gap that this growth has not opened.
func (p *pass) close(growth []float64, state Gap) {
	largest := math.Inf(-1)
	for j := len(growth) - 1; j >= 0; j-- {
		p.largest[j], largest = largest, max(largest, growth[j])
	}
	least := math.Inf(1)
	for j, log := range growth {
		least = min(least, log)
		if least-p.largest[j] < converged {
			p.gaps[j] = state
		}
	}
}

// begin starts from the basis itself: its vector j always has a part along the covariant vector j.
func (p *pass) begin() {
	clear(p.c)
	for j := range p.end {
		column(p.c, j)[j] = 1
	}
}

// undo takes C back over one interval. Only its columns' directions matter.
func (p *pass) undo(r []float64) {
	for j := range p.alive() {
		c, size := column(p.c, j), 0.0
		for i := j; i >= 0; i-- {
			ri := column(r, i)
			x := c[i] / ri[i]
			c[i], size = x, size+math.Abs(x)
			for above, entry := range ri[:i] {
				c[above] -= entry * x
			}
		}
		scale := 1 / size
		for i := range c {
			// In a direction that has no part in the vector, the entry would decay into the slow, denormal numbers.
			if c[i] *= scale; math.Abs(c[i]) < 1e-200 {
				c[i] = 0
			}
		}
	}
}

// combine turns a basis into the vectors, of unit length. A vector needs only the basis up to itself, so the last goes first.
func (p *pass) combine(vectors []float64, dim int) {
	for j := len(p.end) - 1; j >= 0; j-- {
		c, v := column(p.c, j), vectors[j*dim:][:dim]
		scale(v, c[j])
		for i, weight := range c[:j] {
			addScaled(v, weight, vectors[i*dim:][:dim])
		}
		scale(v, 1/math.Sqrt(dot(v, v)))
	}
}

// These three beat gonum's on the few components that most models have.

func scale(v []float64, factor float64) {
	for i := range v {
		v[i] *= factor
	}
}

func addScaled(v []float64, factor float64, u []float64) {
	for i, x := range u {
		v[i] += factor * x
	}
}

func dot(u, v []float64) (sum float64) {
	for i, x := range u {
		sum += x * v[i]
	}
	return sum
}
