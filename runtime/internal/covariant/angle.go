package covariant

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Protractor measures the angle between two subspaces. Its zero value is ready for use.
type Protractor struct {
	few, many []float64
	svd       mat.SVD
	values    []float64
}

// Angle returns the least angle, in radians, between a vector spanned by a and one
// spanned by b. Each holds independent vectors of dim components, one after another.
func (p *Protractor) Angle(a, b []float64, dim int) float64 {
	if len(a) > len(b) {
		a, b = b, a
	}
	p.few, p.many = append(p.few[:0], a...), append(p.many[:0], b...)
	orthonormalise(p.few, dim)
	orthonormalise(p.many, dim)
	// What is left of the one outside the other gives the sine, which unlike the cosine resolves a small angle.
	for i := 0; i < len(p.few); i += dim {
		deflate(p.few[i:][:dim], p.many)
	}
	return math.Asin(min(1, p.leastSingularValue(dim)))
}

func (p *Protractor) leastSingularValue(dim int) float64 {
	count := len(p.few) / dim
	if count == 1 {
		return math.Sqrt(dot(p.few, p.few))
	}
	if size := dot(p.few, p.few); math.IsNaN(size) || !p.svd.Factorize(mat.NewDense(count, dim, p.few), mat.SVDNone) {
		return math.NaN()
	}
	p.values = append(p.values[:0], make([]float64, count)...)
	return p.svd.Values(p.values)[count-1]
}

// deflate takes from v its part in the span of orthonormal vectors.
func deflate(v, basis []float64) {
	for i := 0; i < len(basis); i += len(v) {
		q := basis[i:][:len(v)]
		addScaled(v, -dot(q, v), q)
	}
}

func orthonormalise(vectors []float64, dim int) {
	for i := 0; i < len(vectors); i += dim {
		v := vectors[i:][:dim]
		deflate(v, vectors[:i])
		deflate(v, vectors[:i]) // nearly parallel vectors need it twice
		scale(v, 1/math.Sqrt(dot(v, v)))
	}
}
