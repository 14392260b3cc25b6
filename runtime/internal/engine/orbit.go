package engine

import (
	"math"

	"github.com/lyapgen/lyapgen/runtime/abi"
	"github.com/lyapgen/lyapgen/runtime/internal/metric"
	"github.com/lyapgen/lyapgen/runtime/internal/setup"
	"github.com/lyapgen/lyapgen/runtime/internal/simd"
	"github.com/lyapgen/lyapgen/runtime/internal/tape"
)

// point is the model evaluated at one stage.
type point struct {
	work        []float64
	state, rate []float64 // parts of work
	head        *simd.Row // the start of rate, and what follows it
	slopes      *tape.Slopes
}

// terms lists the stages that a combination uses.
type terms struct {
	stages  []int
	weights []float64
}

func nonZero(weights []float64) (t terms) {
	for stage, w := range weights {
		if w != 0 {
			t.stages, t.weights = append(t.stages, stage), append(t.weights, w)
		}
	}
	return t
}

// orbit steps the state, and keeps the model's derivatives at every stage for the carrier.
type orbit struct {
	model  *abi.Model
	tape   *tape.Tape
	metric *metric.Metric // nil for the identity
	par    []float64
	origin float64
	modes  []float64

	// points has one point for each stage, and one for the end of the step.
	points         []*point
	nodes          []float64
	stages         []terms // the last gives the end of the step
	errorTerms     terms
	errors, zeros  []float64
	pointers       []*simd.Row
	scaledWeights  []float64
	combineVectors func(out, base []simd.Row, terms []*simd.Row, weights []float64)
	// bad is the point at which the last attempt went wrong, or nil.
	bad *point
}

func newOrbit(values *setup.Values, tableau abi.Tableau, level simd.Level) (*orbit, error) {
	m := values.Model()
	g, err := metric.New(m)
	if err != nil {
		return nil, err
	}
	stages := len(tableau.B)
	o := &orbit{model: m, tape: tape.New(m), metric: g, par: values.Par, origin: values.Clock(), errorTerms: nonZero(tableau.E),
		errors: simd.Floats(m.Dim), zeros: simd.Floats(m.Dim),
		pointers: make([]*simd.Row, stages), scaledWeights: make([]float64, stages), combineVectors: level.Routines().Combine}
	for stage, weights := range tableau.A {
		o.nodes, o.stages = append(o.nodes, tableau.Node(stage)), append(o.stages, nonZero(weights))
	}
	o.nodes, o.stages = append(o.nodes, 1), append(o.stages, nonZero(tableau.B))
	for range o.stages {
		o.points = append(o.points, o.newPoint())
	}
	return o, nil
}

// newPoint returns a point. Combining runs past the end of the state, into places that are written afterwards.
func (o *orbit) newPoint() *point {
	n := o.model.Dim
	work := simd.Floats(o.model.WorkLen)
	return &point{work, work[:n], work[n+1 : 2*n+1], &simd.AsRows(work[n+1 : 2*n+1])[0], o.tape.NewSlopes()}
}

func (o *orbit) first() *point { return o.points[0] }
func (o *orbit) last() *point  { return o.points[len(o.points)-1] }

func (o *orbit) eval(p *point, elapsed float64) {
	p.work[len(p.state)] = o.origin + elapsed
	o.model.Eval(p.work, p.slopes.Links, o.par, o.modes)
	o.tape.Arrange(p.slopes)
}

// begin evaluates the first point at a position, whose modes it goes on to use.
func (o *orbit) begin(at *position) {
	o.modes = at.modes
	copy(o.first().state, at.state)
	o.eval(o.first(), at.Elapsed)
}

// settle is begin for a position whose modes are not yet known. A guard may depend on other modes.
func (o *orbit) settle(at *position) {
	for changed := true; changed; {
		o.begin(at)
		changed = false
		k, guards := 0, o.guards(o.first())
		for _, s := range o.model.Switches {
			for range s.Count {
				if mode, ok := modeOf(s, guards[k]); ok && mode != at.modes[k] {
					at.modes[k], changed = mode, true
				}
				k++
			}
		}
	}
}

func (o *orbit) guards(p *point) []float64 { return p.work[2*len(p.state)+1:][:len(o.modes)] }

// rates sets dst to the rate of change of every place of work along the orbit.
func (o *orbit) rates(dst []float64, p *point) {
	dst[copy(dst, p.rate)] = 1
	o.tape.Push(dst, p.slopes)
}

// combine sets dst to base plus h times a combination of the stages' rates.
func (o *orbit) combine(dst, base []float64, h float64, t terms) {
	if o.model.Dim <= 4 { // a vector load would have to wait for the model's scalar stores to retire
		var s0, s1, s2, s3 float64
		for j, stage := range t.stages {
			w, rate := t.weights[j], o.points[stage].head
			s0, s1, s2, s3 = s0+w*rate[0], s1+w*rate[1], s2+w*rate[2], s3+w*rate[3]
		}
		to, from := (*[4]float64)(dst[:4]), (*[4]float64)(base[:4])
		to[0], to[1], to[2], to[3] = from[0]+h*s0, from[1]+h*s1, from[2]+h*s2, from[3]+h*s3
		return
	}
	for j, stage := range t.stages {
		o.pointers[j], o.scaledWeights[j] = o.points[stage].head, h*t.weights[j]
	}
	o.combineVectors(simd.AsRows(dst), simd.AsRows(base), o.pointers[:len(t.stages)], o.scaledWeights)
}

func finite(values []float64) bool {
	sum := 0.0
	for _, v := range values {
		sum += v - v
	}
	return sum == 0
}

// try attempts the step between two elapsed times, and returns the square of its error, or NaN.
func (o *orbit) try(from, to float64) float64 {
	h, first := to-from, o.first()
	o.bad = nil
	for stage := 1; stage < len(o.points); stage++ {
		p, elapsed := o.points[stage], min(to, from+o.nodes[stage]*h)
		if o.nodes[stage] == 1 {
			elapsed = to
		}
		if o.model.Discrete {
			copy(p.state, first.rate)
		} else {
			o.combine(p.state, first.state, h, o.stages[stage])
		}
		o.eval(p, elapsed)
		if !o.metricHolds(p) {
			o.bad = p
			return math.NaN()
		}
	}
	if last := o.last(); !finite(last.state) || !o.model.Discrete && !finite(last.rate) {
		for _, o.bad = range o.points {
			if !finite(o.bad.rate) {
				break
			}
		}
		return math.NaN()
	}
	if o.errorTerms.stages == nil {
		return 0
	}
	o.combine(o.errors, o.zeros, h, o.errorTerms)
	sum, largest := 0.0, 0.0
	for i, x := range first.state {
		e := o.errors[i] * o.errors[i] / (1 + x*x)
		if sum += e; e > largest {
			largest = e
		}
	}
	return max(leastShare*largest, sum*share(len(first.state)))
}

// share turns a sum of n squared errors into their mean, so that a large system's
// components are held to no tighter a tolerance than a small one's. Up to 4, it is the sum.
func share(n int) float64 { return min(1, max(16/float64(n), 1)/float64(n)) }

// leastShare keeps an error in a few components from being averaged away.
const leastShare = 1.0 / 64

func (o *orbit) metricHolds(p *point) bool {
	if o.metric == nil {
		return true
	}
	_, ok := o.metric.Factor(p.work)
	return ok
}

// accept makes the end of the last attempt the first point, and returns the step's integral of the trace.
func (o *orbit) accept(h float64) float64 {
	end := len(o.points) - 1
	trace, t := 0.0, o.stages[end]
	for j, stage := range t.stages {
		trace += t.weights[j] * o.tape.Trace(o.points[stage].slopes)
	}
	o.points[0], o.points[end] = o.points[end], o.points[0]
	return h * trace
}

// logVolume returns ln det R at the first point, and leaves the metric factored there.
func (o *orbit) logVolume() float64 {
	if o.metric == nil {
		return 0
	}
	o.metric.Factor(o.first().work)
	return o.metric.LogVolume()
}
