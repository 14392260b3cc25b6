package covariant

import (
	"math"
	"slices"
	"testing"
)

// feed gives a window a constant triangle, with a mark after each, and returns the most numbers that it held.
func feed(t *testing.T, w *Window, r []float64, marks, runOn int, visit func(Mark, []Gap)) (held int) {
	each := func(m Mark, gaps []Gap) error {
		visit(m, gaps)
		return nil
	}
	for i := range marks {
		w.Advance(r)
		m := w.Add()
		m.Label[0] = float64(i)
		copy(m.Vectors, []float64{1, 0, 0, 1})
		held = max(held, len(w.marks)+len(w.triangles))
		if w.Due() && w.Release(each) != nil {
			t.Fatal("visit returns no error")
		}
	}
	for ; runOn > 0 && !w.Ripe(); runOn-- {
		w.Advance(r)
	}
	if w.ReleaseAll(each) != nil {
		t.Fatal("visit returns no error")
	}
	return held
}

func TestAConstantTriangleGivesItsEigenvectors(t *testing.T) {
	const marks = 50000
	visited := 0
	// The eigenvalue 1.9 of [2 3; 0 1.9] has the vector (−30, 1).
	held := feed(t, NewWindow(2, 2, 1, 1e9), []float64{2, 3, 1.9}, marks, 1000, func(m Mark, gaps []Gap) {
		early := float64(visited+1)*math.Log(2/1.9) < converged
		switch {
		case m.Label[0] != float64(visited):
			t.Fatalf("mark %v comes as number %d", m.Label[0], visited)
		case Known(gaps, 0) == early || Known(gaps, 1) == early:
			t.Fatalf("the gaps at mark %d are %v", visited, gaps)
		case !early && !(math.Abs(m.Vectors[2]/m.Vectors[3]+30) < 1e-6 && m.Vectors[0] == 1):
			t.Fatalf("the vectors at mark %d are %v", visited, m.Vectors)
		}
		visited++
	})
	if visited != marks || held > 2*firstBatch {
		t.Errorf("%d marks were visited, and %d numbers held", visited, held)
	}
}

func TestWhatCannotConvergeIsNotCalledKnown(t *testing.T) {
	for name, c := range map[string]struct {
		r        []float64
		maxBytes float64
		want     Gap
	}{
		"equal exponents":   {[]float64{2, 3, 2}, 1e9, NotBehind},
		"too little memory": {[]float64{2, 3, 1.99}, 1e5, NotAhead},
	} {
		w, late := NewWindow(2, 2, 1, c.maxBytes), []Gap{}
		held := feed(t, w, c.r, 10000, 0, func(m Mark, gaps []Gap) {
			if m.Label[0] > 5000 {
				late = append(late, gaps[0])
			}
		})
		if !slices.Equal(slices.Compact(late), []Gap{c.want}) || 8*float64(held) > c.maxBytes {
			t.Errorf("%s: the gaps are %v, with %d numbers held", name, slices.Compact(late), held)
		}
	}
}

func TestAngles(t *testing.T) {
	var p Protractor
	for _, angle := range []float64{1e-12, 0.3, 1.2} {
		sin, cos := math.Sincos(angle)
		plane := []float64{2, 0, 0, 0, 1, 1, 0, 0}
		tilted := []float64{cos, 0, sin, 0}
		// Neither of these is itself the nearest to the plane.
		other := []float64{cos, 0, sin, 1, cos, 0, sin, -2}
		for _, got := range []float64{p.Angle(plane, tilted, 4), p.Angle(tilted, plane, 4), p.Angle(plane, other, 4)} {
			if !(math.Abs(got-angle) < 1e-14) {
				t.Errorf("got %v, not %v", got, angle)
			}
		}
	}
}
