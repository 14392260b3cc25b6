package engine

import (
	"slices"

	"github.com/lyapgen/lyapgen/runtime/internal/frame"
	"github.com/lyapgen/lyapgen/runtime/internal/simd"
)

// tangents carries vectors along the orbit. A block of them goes through all
// stages of a step at once, so that its stages stay in the cache.
type tangents struct {
	engine         *Engine
	frame          *frame.Frame
	current, trial frame.Vectors
	routines       simd.Routines
	passes         []pass
	workers        []*tangentWorker
	weights        []simd.Weights // of each pass, times the step
	errorWeights   simd.Weights
	errors         []float64 // of each block: the worst of its tangents', each against its own length
}

type tangentWorker struct {
	stages         []simd.Stage // one for each pass
	inner          simd.Stage
	errors, length simd.Row
}

func newTangents(e *Engine) *tangents {
	n, inner := e.model.Dim, len(e.orbit.tape.Inner.Ends)
	t := &tangents{engine: e, routines: e.Level.Routines(), passes: planPasses(e.Tableau),
		frame:   frame.New(n, e.Count, e.Method != QR, e.Level, e.crew),
		current: frame.NewVectors(n, e.Count), trial: frame.NewVectors(n, e.Count)}
	t.weights = make([]simd.Weights, len(t.passes))
	zeros := simd.Rows(max(n, inner))
	t.errors = make([]float64, t.current.Blocks())
	for range e.crew.Size() {
		// in and out hold the variables' rows, and then the intermediate values'.
		in, out, kept := simd.Rows(n+inner), simd.Rows(n+inner), simd.SlopeRows(max(n, inner))
		w := &tangentWorker{inner: simd.Stage{Matrix: e.orbit.tape.Inner, Kept: kept, Keep: simd.Slots, First: simd.Sum{Base: zeros, Weights: &simd.Weights{1}}}}
		for i, p := range t.passes {
			s := simd.Stage{Matrix: e.orbit.tape.Outer, In: in, Kept: kept, Terms: p.terms, Keep: p.keep, First: simd.Sum{Base: zeros, Out: out, Weights: &t.weights[i]}}
			if i == len(t.passes)-1 && e.Tableau.E != nil {
				s.Second = simd.Sum{Base: zeros, Out: out[:n], Weights: &t.errorWeights}
			}
			w.stages, in, out = append(w.stages, s), out, in
		}
		t.workers = append(t.workers, w)
	}
	t.frame.Seed(e.Seed, &t.current)
	return t
}

func (t *tangents) begin() {
	copy(t.current.Rows, t.frame.Q.Rows)
	if g := t.engine.orbit.metric; g != nil {
		g.FromFrame(t.current)
	}
}

func (t *tangents) try(h float64) float64 {
	for i := range t.passes {
		for j, w := range t.passes[i].weights[:t.passes[i].terms+1] {
			t.weights[i][j] = h * w
		}
	}
	for j, w := range &t.passes[len(t.passes)-1].errors {
		t.errorWeights[j] = h * w
	}
	t.engine.crew.Run(t, len(t.errors))
	return slices.Max(t.errors) * max(leastShare, share(t.current.Dim))
}

func (t *tangents) accept() { t.current, t.trial = t.trial, t.current }

// factor ends an interval. The metric must have been factored at its end.
func (t *tangents) factor() frame.Loss {
	if g := t.engine.orbit.metric; g != nil {
		g.ToFrame(t.current)
	}
	return t.frame.Factor(t.current)
}

// Do takes one block through the step.
func (t *tangents) Do(block, worker int) {
	o, w, start := t.engine.orbit, t.workers[worker], t.current.Block(block)
	n, inner, last := len(start), len(o.tape.Inner.Columns), &w.stages[len(w.stages)-1]
	copy(w.stages[0].In, start)
	last.First.Out = t.trial.Block(block)
	for i := range w.stages {
		s, entries := &w.stages[i], o.points[i].slopes.Entries
		if s.Matrix.Values = entries[inner:]; len(s.In) > n {
			w.inner.Matrix.Values, w.inner.In, w.inner.First.Out = entries, s.In, s.In[n:]
			t.routines.Stage(&w.inner)
		}
		if !o.model.Discrete {
			s.First.Base = start
		}
		t.routines.Stage(s)
	}
	if errors := last.Second.Out; errors != nil {
		t.routines.Products(&w.errors, errors, errors)
		t.routines.Products(&w.length, start, start)
	}
	worst := 0.0
	for lane, e := range w.errors[:min(simd.Width, t.current.Count-block*simd.Width)] {
		worst = max(worst, e/(w.length[lane]+1e-300))
	}
	t.errors[block] = worst
}

// jump applies the saltation matrix I + change·normalᵀ.
func (t *tangents) jump(change, normal []float64) {
	for b := range t.current.Blocks() {
		block := t.current.Block(b)
		var lead simd.Row
		for i := range block {
			for lane, v := range block[i] {
				lead[lane] += normal[i] * v
			}
		}
		for i := range block {
			for lane, v := range lead {
				block[i][lane] += change[i] * v
			}
		}
	}
}
