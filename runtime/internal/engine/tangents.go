package engine

import (
	"slices"

	"github.com/lyapgen/lyapgen/runtime/abi"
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
	zeros          []simd.Row
	noEntries      simd.Sparse
	h              float64
	errors         []float64 // of each block
}

type tangentWorker struct {
	stage, inner   simd.Stage
	in, out        []simd.Row // the variables' rows, then the intermediate values'
	errors, length simd.Row
}

// pass is one sweep over a block. It takes the slope at a stage, if it has one, and forms a combination.
type pass struct {
	stage       int // -1 for none
	output      output
	terms, keep int
	weights     [simd.Slots + 1]float64
}

type output int

const (
	toNextStage output = iota
	toResult
	toError
)

// planPasses gives each stage's slope a slot for as long as it is needed.
func planPasses(t abi.Tableau) []pass {
	combinations := slices.Clone(t.A[1:])
	outputs := make([]output, len(combinations))
	if t.E != nil {
		combinations, outputs = append(combinations, t.E), append(outputs, toError)
	}
	combinations, outputs = append(combinations, t.B), append(outputs, toResult)
	neededAfter := func(stage, done int) bool {
		return slices.ContainsFunc(combinations[done+1:], func(w []float64) bool { return stage < len(w) && w[stage] != 0 })
	}
	holder := slices.Repeat([]int{-1}, simd.Slots)
	passes := make([]pass, len(combinations))
	for i, weights := range combinations {
		p := pass{stage: -1, output: outputs[i], keep: simd.Slots}
		for slot, stage := range holder {
			if stage >= 0 && weights[stage] != 0 {
				p.weights[slot], p.terms = weights[stage], slot+1
			}
			if stage >= 0 && !neededAfter(stage, i) {
				holder[slot] = -1
			}
		}
		if i < len(t.B) {
			p.stage, p.weights[p.terms] = i, weights[i]
			if neededAfter(i, i) {
				p.keep = slices.Index(holder, -1)
				holder[p.keep] = i
			}
		}
		passes[i] = p
	}
	return passes
}

func newTangents(e *Engine) *tangents {
	n, inner := e.model.Dim, len(e.orbit.tape.Inner.Ends)
	t := &tangents{engine: e, routines: e.Level.Routines(), passes: planPasses(e.Tableau),
		frame:   frame.New(n, e.Count, e.Method == Lambda, e.Level, e.crew),
		current: frame.NewVectors(n, e.Count), trial: frame.NewVectors(n, e.Count),
		zeros: simd.Rows(max(n, inner)), noEntries: simd.Sparse{Ends: make([]int32, n)}}
	t.errors = make([]float64, t.current.Blocks())
	for range e.crew.Size() {
		w := &tangentWorker{in: simd.Rows(n + inner), out: simd.Rows(n + inner)}
		w.stage.Kept = simd.SlopeRows(max(n, inner))
		w.inner = simd.Stage{Matrix: e.orbit.tape.Inner, Base: t.zeros, Kept: w.stage.Kept, Keep: simd.Slots, Weights: [simd.Slots + 1]float64{1}}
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
	t.h = h
	t.engine.crew.Run(t, len(t.errors))
	return slices.Max(t.errors)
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
	n, s := len(start), &w.stage
	in, out := w.in, w.out
	copy(in, start)
	for i := range t.passes {
		p := &t.passes[i]
		s.Matrix = t.noEntries
		if p.stage >= 0 {
			entries := o.points[p.stage].slopes.Entries
			if len(in) > n {
				w.inner.Matrix.Values, w.inner.In, w.inner.Out = entries, in, in[n:]
				t.routines.Stage(&w.inner)
			}
			s.Matrix = o.tape.Outer
			s.Matrix.Values = entries[len(o.tape.Inner.Columns):]
		}
		s.In, s.Base, s.Out, s.Terms, s.Keep = in, start, out, p.terms, p.keep
		if p.output == toError || o.model.Discrete {
			s.Base = t.zeros
		}
		if p.output == toResult {
			s.Out = t.trial.Block(block)
		}
		for j := range p.terms + 1 {
			s.Weights[j] = t.h * p.weights[j]
		}
		t.routines.Stage(s)
		in, out = out, in
		if p.output == toError {
			t.routines.Products(&w.errors, in[:n], in)
			t.routines.Products(&w.length, start, start)
			t.errors[block] = 0
			for lane, e := range w.errors {
				t.errors[block] = max(t.errors[block], e/(w.length[lane]+1e-300))
			}
		}
	}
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
