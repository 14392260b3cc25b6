package engine

import (
	"fmt"
	"math"
	"slices"
)

// Cause is why a run failed. Its text is a sweep's status.
type Cause string

// The causes.
const (
	Diverged  Cause = "diverged"
	Undefined Cause = "undefined"
	Stalled   Cause = "stalled"
	Sliding   Cause = "sliding"
	BadMetric Cause = "bad-metric"
)

// Failure is an orbit that cannot be followed further.
type Failure struct {
	Cause    Cause
	Time     float64 // on the model's clock
	Variable string
	Message  string
}

func (f *Failure) Error() string { return f.Message }

// fail words a failure at the first point. The format gets the time, the variable's name and its value.
func (e *Engine) fail(cause Cause, variable int, format string) error {
	time, name := e.orbit.origin+e.next.Elapsed, e.values.Names().Variables()[variable]
	return &Failure{cause, time, name, fmt.Sprintf(format, fmt.Sprintf("t = %.8g", time), name, e.orbit.first().state[variable])}
}

// FarFrom reports whether a state has grown so far past the initial one that a collapsing step is a divergence.
func FarFrom(initial, state []float64) bool {
	return !(math.Abs(state[largest(state)]) < 1e5*(1+math.Abs(initial[largest(initial)])))
}

// largest returns the index of the value farthest from zero, or of a NaN.
func largest(values []float64) (index int) {
	for i, v := range values {
		if math.IsNaN(v) {
			return i
		}
		if math.Abs(v) > math.Abs(values[index]) {
			index = i
		}
	}
	return index
}

func (e *Engine) diverged() error {
	advice := ""
	if e.Step != 0 {
		advice = "; if the true orbit is bounded, shorten --step"
	}
	return e.fail(Diverged, largest(e.orbit.first().state), "the orbit diverged at %s: %s reached %.3g"+advice)
}

func (e *Engine) sliding(line, variable int) error {
	return e.fail(Sliding, variable, fmt.Sprintf("sliding motion at %%s, %%s = %%.6g: the flow on both sides of the switch on line %d leads into it, "+
		"so the orbit has no Lyapunov spectrum as the model stands; smooth the switch, with tanh for example", line))
}

// undefinedAt names what is wrong with the model at p, which is the first point or a stage near it.
func (e *Engine) undefinedAt(p *point) error {
	if i := largest(p.rate); !finite(p.rate[i : i+1]) {
		return e.fail(Undefined, i, "at %s the equation for %s has no finite value (%[2]s = %.6g): it overflowed or left a function's domain")
	}
	if g := e.orbit.metric; g != nil {
		if variable, ok := g.Factor(p.work); !ok {
			return e.fail(BadMetric, variable, "the metric is not positive definite at %s, in the direction of %s = %.6g")
		}
	}
	return e.badTangents()
}

// steepest returns the variable whose equation has the largest derivatives in the last attempt.
func (e *Engine) steepest() int {
	o, n := e.orbit, e.model.Dim
	sizes, worst := make([]float64, e.model.WorkLen), make([]float64, n)
	for _, p := range o.points {
		copy(sizes, slices.Repeat([]float64{1}, n))
		o.tape.Push(sizes, p.slopes)
		for i, v := range sizes[n+1:][:n] {
			worst[i] = max(worst[i], math.Abs(v))
		}
	}
	return largest(worst)
}

func (e *Engine) badTangents() error {
	if e.Step != 0 && finite(e.orbit.first().slopes.Entries) {
		return e.fail(Undefined, e.steepest(), "the tangents overflowed at %s, near %s = %.6g: shorten --step")
	}
	return e.fail(Undefined, e.steepest(), "at %s the equation for %s has no finite derivative (%[2]s = %.6g), so the exponents are undefined")
}

// collapsed explains a step that could not be made. undefined says that the last attempt gave NaN.
func (e *Engine) collapsed(undefined bool) error {
	o := e.orbit
	switch {
	case FarFrom(e.values.State(), o.first().state):
		return e.diverged()
	case undefined && o.bad != nil:
		return e.undefinedAt(o.bad)
	case undefined:
		return e.badTangents()
	}
	if o.undefinedAhead(o.last(), e.next.Elapsed, e.next.Elapsed) {
		return e.undefinedAt(o.last())
	}
	return e.fail(Stalled, e.steepest(), "the step collapsed at %s, where %s = %.6g: the equations are singular there")
}

// undefinedAhead evaluates p a moment past the first point, and reports whether the model fails there.
// A step often collapses just short of the edge of a domain.
func (o *orbit) undefinedAhead(p *point, at, elapsed float64) bool {
	moment := 1e-9 * elapsed
	for i, x := range o.first().state {
		p.state[i] = x + moment*o.first().rate[i]
	}
	o.eval(p, at+moment)
	return !finite(p.rate) || !o.metricHolds(p)
}

func (e *Engine) stalled(problem string, escaping bool) error {
	e.orbit.begin(&e.next)
	if escaping {
		return e.fail(Diverged, largest(e.next.state), "the orbit diverged at %s: %s has reached %.3g, and the steps shrink as fast as it grows; if it is known to come back, set --max-steps high")
	}
	cause := "the orbit may be escaping, or the model too stiff"
	if e.next.Crossings > e.next.Attempts/100 {
		cause = "the orbit chatters across a switch, as it does on the way to sliding motion"
	}
	return e.fail(Stalled, e.steepest(), "the run stalled at %s, where %s = %.6g: "+problem+"; "+cause+"; to go on all the same, raise --max-steps")
}
