package noise

import (
	"math"
	"math/rand/v2"
)

// path is a Brownian motion for each source, built from long spans to short
// ones by Lévy's bridges. Each bridge's numbers follow from the seed and the
// span alone. So the path can be read in any order, and steps that differ by a
// power of two see the same one.
type path struct {
	seed uint64
	// levels[0] has spans of one step, and each later level spans twice as long.
	levels []level
	pcg    *rand.PCG
	random *rand.Rand
}

// level remembers one span of some length.
type level struct {
	length     float64
	span       int64 // which, counted from the start of the run
	increments []float64
	// bends are how far the middle of the span lies off the line between its ends.
	bends []float64
}

// longestSpan bounds the spans that are drawn outright. It is far beyond any step, even in seconds on a planet's time scale.
const longestSpan = 1 << 48

// newPath returns the path on a grid of steps, up to spans of the given length.
func newPath(seed uint64, sources int, step, longest float64) *path {
	p := &path{seed: seed, pcg: rand.NewPCG(0, 0)}
	p.random = rand.New(p.pcg)
	for length := step; length <= max(step, longest); length *= 2 {
		p.levels = append(p.levels, level{length, -1, make([]float64, sources), make([]float64, sources)})
	}
	return p
}

func (p *path) step() float64 { return p.levels[0].length }

// increments returns each source's increment over a step. They are valid until the next call.
func (p *path) increments(step int64) []float64 { return p.visit(0, step).increments }

// rates sets dst to the noise that is held through a step.
func (p *path) rates(dst []float64, step int64) {
	for k, increment := range p.increments(step) {
		dst[k] = increment / p.step()
	}
}

func (p *path) visit(depth int, span int64) *level {
	l := &p.levels[depth]
	if l.span == span {
		return l
	}
	l.span = span
	if depth == len(p.levels)-1 {
		p.draw(l.increments, -l.length, span, math.Sqrt(l.length))
	} else {
		parent, side := p.visit(depth+1, span/2), float64(1-2*(span%2))
		for k, whole := range parent.increments {
			l.increments[k] = whole/2 + side*parent.bends[k]
		}
	}
	if depth > 0 {
		p.draw(l.bends, l.length, span, math.Sqrt(l.length)/2)
	}
	return l
}

// draw fills dst with normal numbers that depend only on the seed, a kind and a span.
func (p *path) draw(dst []float64, kind float64, span int64, deviation float64) {
	key := mix(mix(mix(p.seed)^math.Float64bits(kind)) ^ uint64(span))
	p.pcg.Seed(key, mix(key^uint64(span)))
	for k := range dst {
		dst[k] = deviation * p.random.NormFloat64()
	}
}

// mix is SplitMix64's scrambler: neighbouring inputs give unrelated outputs.
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
