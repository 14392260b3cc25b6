package trajectory

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lyapgen/lyapgen/runtime/internal/codec"
	"github.com/lyapgen/lyapgen/runtime/internal/covariant"
)

// split counts the exponents that are clearly above zero, and those clearly below.
type split struct{ expanding, contracting int64 }

func (s *split) add(exponent, halfWidth float64) {
	if exponent > halfWidth {
		s.expanding++
	}
	if exponent < -halfWidth || math.IsInf(exponent, -1) {
		s.contracting++
	}
}

// vectors holds rows back until their covariant vectors are known.
type vectors struct {
	*follower
	dim, count int
	window     *covariant.Window
	protractor covariant.Protractor

	// The split comes from the running estimates, and is looked at again each time the rows have doubled.
	split    split
	nextLook int64
	// splitFrom is the first row whose angle has that split, and least the least angle since.
	splitFrom int64
	least     float64
	// shortfalls has one for the gap after each vector.
	shortfalls []shortfall
	unknown    []float64
}

// shortfall counts the rows at which a gap was not open, by its state.
type shortfall [covariant.Collapsed + 1]int64

func newVectors(f *follower, dim, count int, maxBytes float64) (*vectors, error) {
	v := &vectors{follower: f, dim: dim, count: count, least: math.NaN(), shortfalls: make([]shortfall, count),
		window: covariant.NewWindow(dim, f.shadow.Tangents(), 1+dim+count, maxBytes), unknown: slices.Repeat([]float64{math.NaN()}, dim)}
	f.row.Vectors = make([][]float64, count)
	if !v.window.Fits() {
		return nil, errors.New("the covariant vectors would not fit in memory: ask for fewer with Options.Count, or raise Options.MaxMemory")
	}
	return v, nil
}

func (v *vectors) add(time float64, state, rates []float64) {
	mark := v.window.Add()
	mark.Label[0] = time
	copy(mark.Label[1:], state)
	copy(mark.Label[1+v.dim:], rates)
	v.shadow.Basis(mark.Vectors)
}

func (v *vectors) advance(r []float64) error {
	v.window.Advance(r)
	if !v.window.Due() {
		return nil
	}
	if look := v.record.History.Last(); look != nil && v.rows >= v.nextLook {
		var s split
		for _, e := range look.Estimates[:v.count] {
			s.add(e.Value, e.HalfWidth)
		}
		v.adopt(s)
		v.nextLook = 2 * v.rows
	}
	return v.window.Release(v.release)
}

func (v *vectors) adopt(s split) {
	if s != v.split {
		v.split, v.splitFrom, v.least = s, v.rows, math.NaN()
	}
}

// release makes a row of a mark.
func (v *vectors) release(mark covariant.Mark, gaps []covariant.Gap) error {
	for j := range v.count {
		v.shortfalls[j][gaps[j]]++
		v.row.Vectors[j] = mark.Vectors[j*v.dim:][:v.dim]
		if !covariant.Known(gaps, j) {
			v.row.Vectors[j] = v.unknown
		}
	}
	v.row.Angle = v.angle(mark.Vectors, gaps)
	if !(v.least < v.row.Angle) && !math.IsNaN(v.row.Angle) {
		v.least = v.row.Angle
	}
	return v.deliver(mark.Label[0], mark.Label[1:][:v.dim], mark.Label[1+v.dim:])
}

// angle needs only the gaps about the two subspaces: the vectors within one span it, whether they have converged or not.
func (v *vectors) angle(vectors []float64, gaps []covariant.Gap) float64 {
	end, start := int(v.split.expanding), v.count-int(v.split.contracting)
	if end == 0 || start == v.count || start < end {
		return math.NaN()
	}
	if gaps[end-1] != covariant.Open || gaps[start-1] != covariant.Open || gaps[v.count-1] != covariant.Open {
		return math.NaN()
	}
	return v.protractor.Angle(vectors[:end*v.dim], vectors[start*v.dim:v.count*v.dim], v.dim)
}

// finish hands over the rows that are left, and adds what the vectors show to the result.
func (v *vectors) finish(ctx context.Context, result *Result) error {
	var s split
	for j, exponent := range result.Exponents {
		s.add(exponent, result.CI95[j])
	}
	v.adopt(s)
	v.nextLook = math.MaxInt64
	// Where the orbit fails after the run's end, the last rows go without vectors, and a warning counts them.
	v.shadow.RunOn(ctx, v.window.Ripe)
	if v.err == nil {
		v.err = v.window.ReleaseAll(v.release)
	}
	result.LeastAngle, result.Expanding, result.Contracting = v.least, int(v.split.expanding), int(v.split.contracting)
	result.Warnings = append(result.Warnings, v.warnings()...)
	if v.err != nil {
		return v.err
	}
	return ctx.Err()
}

func (v *vectors) warnings() (warnings []string) {
	// about words a warning about the gaps that were in a state at some rows.
	about := func(state covariant.Gap, always bool, format string) {
		var pairs []string
		var most int64
		for j, s := range v.shortfalls {
			if s[state] > 0 && (s[covariant.Open] == 0) == always {
				pairs, most = append(pairs, fmt.Sprintf("λ%d and λ%d", j+1, j+2)), max(most, s[state])
			}
		}
		const listed = 4
		if len(pairs) > listed {
			pairs = append(pairs[:listed], fmt.Sprintf("%d more pairs", len(pairs)-listed))
		}
		if pairs != nil {
			warnings = append(warnings, fmt.Sprintf(format, strings.Join(pairs, ", "), most, v.rows))
		}
	}
	about(covariant.NotBehind, true, "%s are too close for this run to tell their covariant vectors apart, so those are left empty (%d of %d rows): "+
		"equal exponents have no such vectors, and others need a longer Options.Transient")
	about(covariant.NotBehind, false, "the covariant vectors of %s had not yet converged in %d of %d rows, and are left empty there: raise Options.Transient")
	for _, always := range []bool{true, false} {
		about(covariant.NotAhead, always, "the covariant vectors of %s are left empty in %d of %d rows, as the orbit could not be followed far enough ahead "+
			"to tell them apart: they are close, or the run was stopped, or Options.MaxMemory is too low")
	}
	if j := slices.IndexFunc(v.shortfalls, func(s shortfall) bool { return s[covariant.Collapsed] > 0 }); j >= 0 {
		warnings = append(warnings, fmt.Sprintf("the model maps a direction to zero, so the covariant vectors from number %d on are left empty", j+1))
	}
	if v.splitFrom > 0 {
		warnings = append(warnings, fmt.Sprintf("the exponents' signs were read otherwise early in the run, so the angles of the first %d rows are of other subspaces, "+
			"and the least angle leaves them out: raise Options.Transient", v.splitFrom))
	}
	return warnings
}

func (v *vectors) code(c *codec.Codec) {
	v.window.Code(c)
	c.Int(&v.split.expanding, &v.split.contracting, &v.nextLook, &v.splitFrom)
	c.Float(&v.least)
	for j := range v.shortfalls {
		for state := range v.shortfalls[j] {
			c.Int(&v.shortfalls[j][state])
		}
	}
}
