package delay

import (
	"math"

	"github.com/lyapgen/lyapgen/runtime/internal/simd"
)

// nodes is the number of Gauss points in a step, and of the coefficients that
// a tangent has there. A square of vector rows holds either.
const nodes = simd.Width

// basis is the Legendre polynomials p₀ to p₈, made orthonormal on [0, 1], and the Gauss rule at the zeros of p₈.
//
// The matrices in this package are kept negated, because the vector routine that multiplies by them subtracts.
type basis struct {
	// p[k+1] = rise[k]·(2u − 1)·p[k] − fall[k]·p[k−1].
	rise, fall simd.Row
	// The integral of p[k] is area[k+1]·p[k+1] − area[k]·p[k−1], and a half more for p₀.
	area            [nodes + 1]float64
	points, weights simd.Row
	// toValues turns coefficients into values at the points, and toCoefficients back.
	toValues, toCoefficients simd.Square
}

func newBasis() *basis {
	b := &basis{}
	for k := 1; k <= nodes; k++ {
		b.area[k] = 0.5 / math.Sqrt(float64(4*k*k-1))
	}
	for k := range nodes {
		b.rise[k] = 0.5 / (float64(k+1) * b.area[k+1])
		b.fall[k] = 2 * float64(k) * b.area[k] * b.rise[k]
	}
	for j := range nodes {
		b.points[j] = b.zero(j)
		b.at(&b.toValues[j], b.points[j])
		b.weights[j] = 1 / dot(&b.toValues[j], &b.toValues[j])
		for k := range nodes {
			b.toCoefficients[k][j] = b.weights[j] * b.toValues[j][k]
		}
	}
	return b
}

// zero finds zero j of p₈, by Newton's method.
func (b *basis) zero(j int) float64 {
	const rounds = 6 // from this guess, more than enough for every digit
	u := (1 - math.Cos(math.Pi*(float64(j)+0.75)/(nodes+0.5))) / 2
	for range rounds {
		var low simd.Row
		u -= b.at(&low, u) / b.slopesAt(&low, u)
	}
	return u
}

// at sets low to −p₀(u) to −p₇(u), and returns −p₈(u).
func (b *basis) at(low *simd.Row, u float64) (top float64) {
	s := 2*u - 1
	p0 := -1.0
	p1 := b.rise[0] * s * p0
	p2 := b.rise[1]*s*p1 - b.fall[1]*p0
	p3 := b.rise[2]*s*p2 - b.fall[2]*p1
	p4 := b.rise[3]*s*p3 - b.fall[3]*p2
	p5 := b.rise[4]*s*p4 - b.fall[4]*p3
	p6 := b.rise[5]*s*p5 - b.fall[5]*p4
	p7 := b.rise[6]*s*p6 - b.fall[6]*p5
	low[0], low[1], low[2], low[3], low[4], low[5], low[6], low[7] = p0, p1, p2, p3, p4, p5, p6, p7
	return b.rise[7]*s*p7 - b.fall[7]*p6
}

// slopesAt is at for the derivatives by u.
func (b *basis) slopesAt(low *simd.Row, u float64) (top float64) {
	var values simd.Row
	b.at(&values, u)
	before := 0.0
	for k := range nodes {
		low[k] = top
		before, top = top, b.rise[k]*(2*values[k]+(2*u-1)*top)-b.fall[k]*before
	}
	return top
}

func dot(a, b *simd.Row) float64 {
	return (a[0]*b[0] + a[1]*b[1] + (a[2]*b[2] + a[3]*b[3])) + (a[4]*b[4] + a[5]*b[5] + (a[6]*b[6] + a[7]*b[7]))
}

// piece is one variable over one segment: its coefficients of p₀ to p₇, and of p₈.
type piece struct {
	low simd.Row
	top float64
}

// value returns the piece where the basis is low and top.
func (p *piece) value(low *simd.Row, top float64) float64 { return -dot(&p.low, low) - p.top*top }

// The rows of an integrator's outcome that follow the coefficients of p₀ to p₇.
const (
	topRow = nodes + iota // the coefficient of p₈, which estimates the error
	endRow                // the value at the end
	outcomeRows
)

// integrator solves y′ = z·y + g on [0, 1] from y = 0, by collocation. Its matrices act on g at the Gauss points.
type integrator struct {
	z       float64
	values  simd.Square // gives y at those points
	outcome [outcomeRows]simd.Row
}

// newIntegrator works in coefficients, where integration is tridiagonal.
func (b *basis) newIntegrator(z float64) *integrator {
	// Those of y′ solve (1 − z·∫)·rates = g. Eliminating upwards gives pivots that are positive for every z.
	rates, pivots := b.toCoefficients, simd.Row{1 - z/2, 1, 1, 1, 1, 1, 1, 1}
	for k := nodes - 2; k >= 0; k-- {
		factor := z * b.area[k+1] / pivots[k+1]
		pivots[k] += factor * z * b.area[k+1]
		addScaled(&rates[k], -factor, &rates[k+1])
	}
	for k := range rates {
		if k > 0 {
			addScaled(&rates[k], z*b.area[k], &rates[k-1])
		}
		for j := range nodes {
			rates[k][j] /= pivots[k]
		}
	}
	s := &integrator{z: z}
	s.outcome[endRow] = rates[0]
	addScaled(&s.outcome[0], 0.5, &rates[0])
	for k := range rates {
		addScaled(&s.outcome[k+1], b.area[k+1], &rates[k])
		if k > 0 {
			addScaled(&s.outcome[k-1], -b.area[k], &rates[k])
		}
	}
	for j := range s.values {
		for k := range nodes {
			addScaled(&s.values[j], -b.toValues[j][k], &s.outcome[k])
		}
	}
	return s
}

func addScaled(to *simd.Row, factor float64, from *simd.Row) {
	for j, v := range from {
		to[j] += factor * v
	}
}

// integrators keeps those that have been made. Steps come in few lengths, so the same z returns.
type integrators struct {
	basis *basis
	known map[float64]*integrator
	// recent is quicker than known, and is indexed by a hash of z.
	recent [256]*integrator
}

func (c *integrators) at(z float64) *integrator {
	const mostKept = 4096 // 5 MB
	const golden = 0x9e3779b97f4a7c15
	recent := &c.recent[math.Float64bits(z)*golden>>56]
	if *recent != nil && (*recent).z == z {
		return *recent
	}
	if c.known[z] == nil {
		if len(c.known) == mostKept {
			clear(c.known)
		}
		c.known[z] = c.basis.newIntegrator(z)
	}
	*recent = c.known[z]
	return *recent
}

// coarse rounds towards zero, to one of eight numbers between successive powers of two.
func coarse(v float64) float64 {
	const dropped = 52 - 3
	return math.Float64frombits(math.Float64bits(v) >> dropped << dropped)
}
