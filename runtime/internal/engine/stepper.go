package engine

import (
	"context"
	"math"

	"github.com/lyapgen/lyapgen/runtime/abi"
)

// stepFactor is (squaredError/abi.AimedError)^(−1/16) to a few per cent, as the fused kernels compute it:
// a number's bits are close to its logarithm.
func stepFactor(squaredError float64) float64 {
	bits := math.Float64bits(1) + math.Float64bits(abi.AimedError)>>4 - math.Float64bits(squaredError)>>4
	return min(abi.MaxGrowth, max(abi.MaxShrink, math.Float64frombits(bits)))
}

// FirstStep returns a step that is short for an orbit with this rate and these partial derivatives.
func FirstStep(state, rate, slopes []float64) float64 {
	fastest := 1.0
	for i, x := range state {
		fastest = max(fastest, math.Abs(rate[i])/(1+math.Abs(x)))
	}
	for _, slope := range slopes {
		if size := math.Abs(slope); size > fastest {
			fastest = size
		}
	}
	if !(fastest < 1e100) {
		return 0.01
	}
	return 0.01 / fastest
}

// LongestStep limits the step of a run that has measured for a time. Where
// the error is nil, as in a uniform rotation, steps would soon grow too few to judge the run by.
func LongestStep(maxStep, firstStep, measured float64) float64 {
	return min(maxStep, max(300*firstStep, measured/48))
}

func (e *Engine) longestStep() float64 {
	return LongestStep(e.MaxStep, e.firstStep, e.now.Elapsed-e.Start)
}

// ShortestStep returns the step below which one has collapsed.
func ShortestStep(elapsed float64) float64 { return abi.CollapsedStep*elapsed + 1e-200 }

// Bounded reports whether a state is finite and has not diverged.
func Bounded(state []float64) bool {
	for _, x := range state {
		if !(math.Abs(x) < abi.StateLimit) {
			return false
		}
	}
	return true
}

// steps is the general stepper, for any model. It leaves the outcome of up to budget steps in e.next and the carriers.
func (e *Engine) steps(ctx context.Context, end float64, budget int64) error {
	p, o := &e.next, e.orbit
	p.set(&e.now)
	o.begin(p)
	if !o.metricHolds(o.first()) {
		return e.undefinedAt(o.first())
	}
	p.Trace -= o.logVolume()
	for _, c := range e.carriers {
		c.begin()
	}
	for ; budget > 0 && p.Elapsed < end; budget-- {
		if e.model.Dim*e.Count > 1e5 && ctx.Err() != nil { // here one interval can take seconds
			return ctx.Err()
		}
		if err := e.step(end); err != nil {
			return err
		}
		if !Bounded(o.first().state) {
			return e.diverged()
		}
	}
	p.Trace += o.logVolume()
	copy(p.state, o.first().state)
	return nil
}

// step makes attempts until one succeeds.
func (e *Engine) step(end float64) error {
	p, o := &e.next, e.orbit
	limit := math.Inf(1) // set by a switch ahead
	if e.switches != nil {
		var err error
		if limit, err = e.switches.cross(end); err != nil || p.Elapsed >= end {
			return err
		}
	}
	adaptive := o.errorTerms.stages != nil
	for cuts := 0; ; {
		wanted := p.Elapsed + p.Step
		if e.model.Discrete {
			wanted = p.Elapsed + 1
		} else if !adaptive && wanted > end-1e-6*p.Step { // rounding must not leave a sliver
			wanted = max(wanted, end)
		}
		to := min(wanted, p.Elapsed+limit, end)
		h := to - p.Elapsed
		p.Attempts++
		squaredError := o.try(p.Elapsed, to) / (e.Tolerance * e.Tolerance)
		if squaredError <= 1 && e.switches != nil {
			if shorter, resolved := e.switches.inspect(h, cuts); !resolved {
				squaredError = 1e4
			} else if shorter < h {
				limit = shorter
				cuts++
				p.Rejected++
				continue
			}
		}
		for _, c := range e.carriers {
			if squaredError <= 1 {
				squaredError = max(squaredError, c.try(h)/(e.Tolerance*e.Tolerance))
			}
		}
		failed := !(squaredError <= 1)
		if adaptive && (failed || to == wanted) { // a step cut short says little about the next
			if math.IsNaN(squaredError) {
				squaredError = abi.NotANumber
			}
			p.Step = min(e.longestStep(), h*stepFactor(squaredError))
		}
		switch {
		case !failed && h > 0:
			p.Elapsed = to
			for _, c := range e.carriers {
				c.accept()
			}
			p.Trace += o.accept(h)
			if adaptive && p.Step < ShortestStep(p.Elapsed) {
				return e.collapsed(false)
			}
			return nil
		case !adaptive || p.Step < ShortestStep(p.Elapsed) || h == 0:
			return e.collapsed(!(squaredError < abi.NotANumber))
		}
		p.Rejected++
	}
}
