package covariant

import "github.com/lyapgen/lyapgen/runtime/internal/abreast"

// Combine sets count vectors of unit length to W·C, in each row of a sheet. The arguments are its places, and spare is any that is free.
func Combine(s *abreast.Sheet, vectors, w, c, spare, dim, count int) {
	for j := range count {
		v := vectors + j*dim
		s.Combine(v, w, c+TriangleLen(j), dim, j+1)
		s.Dot(spare, v, v, dim)
		s.Sqrt(spare, spare, 1)
		s.Reciprocal(spare, spare, 1)
		s.Scale(v, spare, dim)
	}
}

// Span is a list of independent vectors in a sheet.
type Span struct{ First, Count int }

// Protractor measures the angle between two subspaces, in each row of a sheet.
//
// Let the smaller have the vectors F, and let Q·R be what is left of them outside the larger. Then 1/sine
// is the largest singular value of F·R⁻¹. Unlike the cosine, the sine resolves a small angle.
type Protractor struct {
	dim int
	// Places in the sheet.
	many, inverses, square, squared, norms int
}

// mostSquarings leaves no error even where the largest eigenvalues are equal.
const mostSquarings = 54

// NewProtractor reserves room for subspaces that have up to count vectors between them.
func NewProtractor(l *abreast.Layout, dim, count int) Protractor {
	few := count / 2
	p := Protractor{dim: dim, many: l.Reserve((count + few) * dim), inverses: l.Reserve(count), square: l.Reserve(few * few)}
	if few > 1 {
		p.squared, p.norms = l.Reserve(few*few), l.Reserve(mostSquarings)
	}
	return p
}

// Angle finds the least angle, in radians, between a vector spanned by a and one spanned by b.
func (p Protractor) Angle(s *abreast.Sheet, to int, a, b Span) {
	if a.Count > b.Count {
		a, b = b, a
	}
	// Each of the few stands twice: what is left of it, and then the whole, which goes along.
	n, few, size := p.dim, p.many+b.Count*p.dim, 2*p.dim
	s.Copy(p.many, b.First, b.Count*n)
	for j := range a.Count {
		s.Copy(few+j*size, a.First+j*n, n)
		s.Copy(few+j*size+n, a.First+j*n, n)
	}
	s.Orthogonalise(p.many, p.inverses, b.Count, n, n)
	for i := range b.Count {
		for j := range a.Count {
			s.Deflate(few+j*size, p.many+i*n, p.inverses+i, n, n)
		}
	}
	s.Orthogonalise(few, p.inverses, a.Count, n, size)
	s.Sqrt(p.inverses, p.inverses, a.Count)
	for j := range a.Count {
		s.Scale(few+j*size+n, p.inverses+j, n)
		for i := range j + 1 {
			s.Dot(p.square+j*a.Count+i, few+i*size+n, few+j*size+n, n)
			if i < j {
				s.Copy(p.square+i*a.Count+j, p.square+j*a.Count+i, 1)
			}
		}
	}
	largest := p.square
	if a.Count > 1 {
		largest = p.largestEigenvalue(s, a.Count)
	}
	s.Reciprocal(to, largest, 1)
	s.Sqrt(to, to, 1)
	s.Asin(to, to, 1)
}

// largestEigenvalue returns the place of that of the square, which is positive definite, and which it overwrites.
// It squares it until one direction is left. With tᵢ the norm by which it divides each time, the eigenvalue is t₀·√(t₁·√(t₂·…)).
func (p Protractor) largestEigenvalue(s *abreast.Sheet, n int) int {
	square, squared, last := p.square, p.squared, p.norms
	for ; ; last++ {
		s.Dot(last, square, square, n*n)
		s.Sqrt(last, last, 1)
		if last == p.norms+mostSquarings-1 || last > p.norms && nearlyOne(s, last) {
			break
		}
		s.Reciprocal(p.inverses, last, 1)
		s.Scale(square, p.inverses, n*n)
		for j := range n {
			s.Combine(squared+j*n, square, square+j*n, n, n)
		}
		square, squared = squared, square
	}
	for ; last > p.norms; last-- {
		s.Sqrt(last, last, 1)
		s.Scale(last-1, last, 1)
	}
	return last
}

// nearlyOne reports whether a norm says, in every row, that one direction is left. The error is then about the square of the slack.
func nearlyOne(s *abreast.Sheet, place int) bool {
	const slack = 1e-7
	for i := range s.Rows() {
		if s.Row(i).At(place) < 1-slack {
			return false
		}
	}
	return true
}
