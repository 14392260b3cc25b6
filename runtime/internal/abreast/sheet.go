// Package abreast does the same small linear algebra for many rows of an orbit at once, a row in each lane.
//
// A place is a number that each row has. A vector takes consecutive places, and a list of vectors has them
// one after another. No row's result depends on another's.
package abreast

import "github.com/lyapgen/lyapgen/runtime/internal/simd"

// Layout hands out places, before a Sheet is made. Its value is the number taken.
type Layout int

// Reserve returns the first of n new places.
func (l *Layout) Reserve(n int) int {
	*l += Layout(n)
	return int(*l) - n
}

// records is how many times simd.Width rows a sheet holds: enough to outweigh the cost of a call, if they fit in the nearest cache.
func (l Layout) records() int {
	const most, cachedPlaces = 8, 512
	return max(1, min(most, cachedPlaces/int(l)))
}

// Bytes returns the size of the layout's sheet.
func (l Layout) Bytes() float64 { return 8 * simd.Width * float64(l) * float64(l.records()) }

// Sheet holds some rows.
type Sheet struct {
	routines Routines
	// cells has a record of stride places for each simd.Width rows. Its length covers the rows in use.
	cells                  []simd.Row
	stride, rows, capacity int
}

// NewSheet returns a sheet without rows.
func NewSheet(l Layout, level simd.Level) *Sheet {
	return &Sheet{routines: routinesFor(level), cells: simd.Rows(int(l) * l.records())[:0], stride: int(l), capacity: l.records() * simd.Width}
}

// Rows counts the rows, and Full reports whether there is room for no more.
func (s *Sheet) Rows() int  { return s.rows }
func (s *Sheet) Full() bool { return s.rows == s.capacity }

// Clear drops all rows.
func (s *Sheet) Clear() { s.cells, s.rows = s.cells[:0], 0 }

// Add returns a new row, whose numbers are arbitrary.
func (s *Sheet) Add() Row {
	if s.rows%simd.Width == 0 {
		s.cells = s.cells[:len(s.cells)+s.stride]
	}
	s.rows++
	return s.Row(s.rows - 1)
}

// Row is one of a sheet's rows.
type Row struct {
	record []simd.Row
	lane   uint
}

// Row returns row i.
func (s *Sheet) Row(i int) Row { return Row{s.cells[int(uint(i)/simd.Width)*s.stride:], uint(i)} }

// At returns the number in a place.
func (r Row) At(place int) float64 { return r.record[place][r.lane%simd.Width] }

// Put sets the places from first on.
func (r Row) Put(first int, values []float64) {
	cells, lane := r.record[first:][:len(values)], r.lane%simd.Width
	for i, v := range values {
		cells[i][lane] = v
	}
}

// Get reads the places from first on.
func (r Row) Get(dst []float64, first int) {
	cells, lane := r.record[first:][:len(dst)], r.lane%simd.Width
	for i := range dst {
		dst[i] = cells[i][lane]
	}
}

// The operations take the place of their result first, and n is the length of their vectors. They check no bounds.

// Copy is for vectors that may overlap.
func (s *Sheet) Copy(to, from, n int) {
	for first := 0; first < len(s.cells); first += s.stride {
		copy(s.cells[first+to:][:n], s.cells[first+from:])
	}
}

// Dot finds the scalar product of a and b.
func (s *Sheet) Dot(to, a, b, n int) { s.routines.dot(s.cells, s.stride, to, a, b, n) }

// Combine adds up count vectors, each times its weight. The result may replace one of them.
func (s *Sheet) Combine(to, vectors, weights, n, count int) {
	s.routines.combine(s.cells, s.stride, to, vectors, weights, n, count)
}

// Scale multiplies a vector by a number.
func (s *Sheet) Scale(v, factor, n int) { s.Combine(v, v, factor, n, 1) }

// Deflate takes from v its part along q, given the inverse of q's squared length.
// Only the first n components have a say, and the rest up to size go along.
func (s *Sheet) Deflate(v, q, inverse, n, size int) {
	s.routines.deflate(s.cells, s.stride, v, q, inverse, n, size)
}

// Reciprocal, Sqrt, Log and Asin work on each component. Asin takes what is above 1 as 1.
func (s *Sheet) Reciprocal(to, from, n int) { s.routines.reciprocal(s.cells, s.stride, to, from, n) }
func (s *Sheet) Sqrt(to, from, n int)       { s.routines.sqrt(s.cells, s.stride, to, from, n) }
func (s *Sheet) Log(to, from, n int)        { s.routines.log(s.cells, s.stride, to, from, n) }
func (s *Sheet) Asin(to, from, n int)       { s.routines.asin(s.cells, s.stride, to, from, n) }

// Orthogonalise is the modified Gram-Schmidt process on count vectors, with n and size as in Deflate.
// It does not normalise them, but leaves the inverses of their squared lengths.
func (s *Sheet) Orthogonalise(vectors, inverses, count, n, size int) {
	const panel = 4 // vectors that stay in the nearest cache, and do not wait for each other
	for first := 0; first < count; first += panel {
		end := min(count, first+panel)
		for i := range end {
			q := vectors + i*size
			if i >= first {
				s.Dot(inverses+i, q, q, n)
				s.Reciprocal(inverses+i, inverses+i, 1)
			}
			for j := max(first, i+1); j < end; j++ {
				s.Deflate(vectors+j*size, q, inverses+i, n, size)
			}
		}
	}
}
