// Package covariant finds covariant Lyapunov vectors by Ginelli's method.
//
// Going forward, each interval's propagator M takes the Gram-Schmidt basis Q to
// the next, Q', by M·Q = Q'·R. The vectors are V = Q·C, with C upper triangular,
// and C is found going backward from far enough ahead, by C = R⁻¹·C'.
//
// Both directions converge as neighbouring tangents draw apart in length, and
// the diagonals of the R say how far they have. So a Window keeps only the
// stretch of the orbit whose vectors are still unknown, however long the run.
package covariant

import (
	"math"

	"github.com/lyapgen/lyapgen/runtime/internal/codec"
)

// converged is the logarithm of the factor by which two tangents must have drawn
// apart. What is left of the arbitrary start is then under the stepper's usual error.
const converged = 8 * math.Ln10

// firstBatch is how many numbers gather before the first look: a cache's worth.
const firstBatch = 1 << 15

// Window holds the triangles and the marks whose vectors are not yet known.
type Window struct {
	dim, count, labelLen int
	// limit is the most numbers that may be held, and batch how many gather before the next look.
	limit, batch int

	// triangles holds each R, column by column from the top down to the diagonal.
	triangles []float64
	// marks holds for each the number of triangles before it, its label, its growth and its basis.
	marks []float64
	// A tangent has grown, since the start, by its product times the exponential of its log.
	products, logs []float64

	pass pass
}

// NewWindow returns a window for count tangents of dim components, whose marks have labels of labelLen numbers.
func NewWindow(dim, count, labelLen int, maxBytes float64) *Window {
	const bytesPerNumber = 3 * 8 // a slice that grows holds its old array as well, and so does a checkpoint
	w := &Window{dim: dim, count: count, labelLen: labelLen, limit: int(min(maxBytes/bytesPerNumber, math.MaxInt32)),
		products: make([]float64, count), logs: make([]float64, count), pass: newPass(count)}
	w.batch = min(firstBatch, w.limit)
	w.Restart()
	return w
}

// Restart is for tangents that start afresh, before the first mark.
func (w *Window) Restart() {
	for j := range w.products {
		w.products[j], w.logs[j] = 1, 0
	}
}

// TriangleLen is the length of a triangle for count tangents.
func TriangleLen(count int) int { return count * (count + 1) / 2 }

func (w *Window) markLen() int { return 1 + w.labelLen + w.count + w.dim*w.count }

// Fits reports whether the window may hold enough to be of use.
func (w *Window) Fits() bool {
	const fewestMarks = 16
	return w.limit >= fewestMarks*(w.markLen()+TriangleLen(w.count))
}

// Mark is a point of the orbit at which the vectors are wanted.
type Mark struct {
	// Label is the caller's own.
	Label []float64
	// Vectors holds the basis, vector by vector, and then the covariant vectors in its place.
	Vectors []float64

	place  int
	growth []float64
}

func (w *Window) markCount() int { return len(w.marks) / w.markLen() }

func (w *Window) mark(i int) Mark {
	numbers := w.marks[i*w.markLen():][:w.markLen()]
	label, rest := numbers[1:][:w.labelLen], numbers[1+w.labelLen:]
	return Mark{Label: label, Vectors: rest[w.count:], place: int(numbers[0]), growth: rest[:w.count]}
}

// Turn takes in a triangle that changes only the basis, and so draws no tangents apart.
func (w *Window) Turn(r []float64) {
	if len(w.marks) > 0 {
		w.triangles = append(w.triangles, r...)
	}
}

// Advance takes in the next interval's triangle.
func (w *Window) Advance(r []float64) {
	w.Turn(r)
	for j := range w.products {
		// Logarithms are slow, so factors gather for as long as they safely can.
		const safe = 1e50
		product := w.products[j] * math.Abs(r[TriangleLen(j+1)-1])
		if !(product > 1/safe && product < safe) {
			w.logs[j], product = w.logs[j]+math.Log(product), 1
		}
		w.products[j] = product
	}
}

// Add marks the present point. The caller is to fill in the label and the basis.
func (w *Window) Add() Mark {
	w.marks = append(w.marks, make([]float64, w.markLen())...)
	w.marks[len(w.marks)-w.markLen()] = float64(len(w.triangles) / TriangleLen(w.count))
	m := w.mark(w.markCount() - 1)
	w.growth(m.growth)
	return m
}

func (w *Window) growth(dst []float64) {
	for j, product := range w.products {
		dst[j] = w.logs[j] + math.Log(product)
	}
}

// Due reports whether enough has gathered to call Release.
func (w *Window) Due() bool { return len(w.triangles)+len(w.marks) >= w.batch }

// Ripe reports whether no mark needs more of the orbit ahead.
func (w *Window) Ripe() bool {
	w.growth(w.pass.end)
	for i := w.markCount() - 1; i >= 0; i-- {
		if !w.pass.assess(w.mark(i)) {
			return false
		}
	}
	return true
}

// Release hands over, in order, the marks that need no more of the orbit ahead.
// If the window is full it hands over its older half too, as far as that has converged.
func (w *Window) Release(visit func(Mark, []Gap) error) error {
	w.growth(w.pass.end)
	marks, ripe := w.markCount(), 0
	for ripe < marks && w.pass.assess(w.mark(ripe)) {
		ripe++
	}
	// The part that is kept will be gone over again, so it should be the smaller.
	switch half := (marks + 1) / 2; {
	case ripe >= half:
		return w.release(ripe, visit)
	case w.batch >= w.limit:
		return w.release(half, visit)
	}
	w.batch = min(w.limit, 2*w.batch)
	return nil
}

// ReleaseAll hands over every mark, as far as it has converged.
func (w *Window) ReleaseAll(visit func(Mark, []Gap) error) error {
	w.growth(w.pass.end)
	return w.release(w.markCount(), visit)
}

func (w *Window) release(marks int, visit func(Mark, []Gap) error) error {
	size := TriangleLen(w.count)
	place := len(w.triangles) / size
	w.pass.begin()
	for i := marks - 1; i >= 0; i-- {
		m := w.mark(i)
		for ; place > m.place; place-- {
			w.pass.undo(w.triangles[(place-1)*size:][:size])
		}
		w.pass.combine(m.Vectors, w.dim)
	}
	for i := range marks {
		w.pass.assess(w.mark(i))
		if err := visit(w.mark(i), w.pass.gaps); err != nil {
			return err
		}
	}
	w.drop(marks)
	return nil
}

// drop forgets the first marks, and the triangles that only they needed.
func (w *Window) drop(marks int) {
	size := TriangleLen(w.count)
	triangles := len(w.triangles) / size
	if marks < w.markCount() {
		triangles = w.mark(marks).place
	}
	w.triangles = w.triangles[:copy(w.triangles, w.triangles[triangles*size:])]
	w.marks = w.marks[:copy(w.marks, w.marks[marks*w.markLen():])]
	for i := 0; i < len(w.marks); i += w.markLen() {
		w.marks[i] -= float64(triangles)
	}
}

// Code saves or restores the window.
func (w *Window) Code(c *codec.Codec) {
	c.Count(&w.batch, math.MaxInt32)
	c.Floats(w.products, w.logs)
	for _, numbers := range []*[]float64{&w.triangles, &w.marks} {
		length := len(*numbers)
		c.Count(&length, math.MaxInt32)
		if length != len(*numbers) {
			*numbers = make([]float64, length)
		}
		c.Floats(*numbers)
	}
}
