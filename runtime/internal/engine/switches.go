package engine

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lyapgen/lyapgen/runtime/abi"
)

// modeOf returns the mode that a guard's value calls for. A guard that is not finite calls for none.
func modeOf(s abi.Switch, guard float64) (mode float64, ok bool) {
	switch {
	case s.Floor:
		return math.Floor(guard), guard-guard == 0
	case guard > 0 || guard == 0 && s.Closed:
		return 1, true
	}
	return 0, !math.IsNaN(guard)
}

// switches makes steps end on the surfaces where the model is not smooth.
// Within a step the modes are held, so the stepper sees a smooth model.
type switches struct {
	engine *Engine
	kinds  []abi.Switch // of each guard
	linked []bool       // false for a guard that never moves
	first  int          // the first guard's place in work

	// watched are the points accurate enough to look at, in order of time.
	watched []int
	rates   [][]float64 // of all of work, at each point
	sizes   []float64   // the scale of each place's rounding error at the first point
	sized   bool

	probe, normal, change []float64
	before                *point
	held                  []bool
}

func newSwitches(e *Engine) *switches {
	m, o := e.model, e.orbit
	places := func() []float64 { return make([]float64, m.WorkLen) }
	s := &switches{engine: e, first: 2*m.Dim + 1, sizes: places(), probe: places(), normal: places(), change: places(), before: o.newPoint()}
	for _, kind := range m.Switches {
		s.kinds = append(s.kinds, slices.Repeat([]abi.Switch{kind}, kind.Count)...)
	}
	s.linked, s.held = o.tape.Linked(m.WorkLen)[s.first:], make([]bool, len(s.kinds))
	for range o.points {
		s.rates = append(s.rates, places())
	}
	s.watched = []int{0, len(o.points) - 1}
	for _, stage := range o.errorTerms.stages {
		if c := o.nodes[stage]; c > 0 && c < 1 {
			s.watched = append(s.watched, stage)
		}
	}
	slices.SortFunc(s.watched, func(a, b int) int { return cmp.Compare(o.nodes[a], o.nodes[b]) })
	random := rand.New(rand.NewPCG(1, 1))
	for i := range m.Dim + 1 {
		s.probe[i] = 1 + random.Float64()
	}
	return s
}

// side is one boundary of a guard's present mode. Its margin is positive inside.
type side struct {
	place      int
	sign, edge float64
}

func (b side) margin(p *point) float64      { return b.sign * (p.work[b.place] - b.edge) }
func (b side) rate(rates []float64) float64 { return b.sign * rates[b.place] }

// sides returns the one or two boundaries of guard k.
func (s *switches) sides(k int) (sides [2]side, count int) {
	place, mode := s.first+k, s.engine.orbit.modes[k]
	switch {
	case !s.linked[k]:
		return sides, 0
	case s.kinds[k].Floor:
		return [2]side{{place, 1, mode}, {place, -1, mode + 1}}, 2
	}
	return [2]side{{place, 2*mode - 1, 0}}, 1
}

// noise returns the rounding error of a place at the first point. An orbit
// that settles on a switch may stray this far across it.
func (s *switches) noise(place int) float64 {
	if o := s.engine.orbit; !s.sized {
		o.tape.Sensitivity(s.sizes, o.first().work, o.first().slopes)
		s.sized = true
	}
	return 4e-16*s.sizes[place] + 1e-290
}

// instant is how closely a crossing is located in time.
func (s *switches) instant() float64 {
	p := &s.engine.next
	return 1e-12*min(p.Step, 1+p.Elapsed) + 1e-15*(p.Elapsed+math.Abs(s.engine.orbit.origin))
}

// inspect looks at an attempt of length h. It returns a shorter one if that
// crossed a switch, or may have and come back. It reports false if a guard
// changes too fast for the step to show what it did.
func (s *switches) inspect(h float64, cuts int) (shorter float64, resolved bool) {
	o, instant := s.engine.orbit, s.instant()
	if h <= 2*instant {
		return h, true
	}
	for _, i := range s.watched[1:] {
		o.rates(s.rates[i], o.points[i])
	}
	shorter = h
	for k := range s.kinds {
		sides, count := s.sides(k)
		if count > 0 && h > 1e4*instant && !s.resolves(sides[0].place, h) {
			return h, false
		}
		for _, b := range sides[:count] {
			shorter = min(shorter, s.firstDoubt(b, h, instant))
		}
	}
	if shorter == h {
		return h, true
	}
	if cuts >= 6 { // interpolation is not working: bisect
		shorter = min(shorter, h/2)
	}
	return max(instant, min(shorter, h-instant)), true
}

// resolves reports whether the stages' rates of a guard add up to its change.
func (s *switches) resolves(place int, h float64) bool {
	o := s.engine.orbit
	if o.errorTerms.stages == nil {
		return true
	}
	end := len(o.points) - 1
	change, fastest, weights := 0.0, 0.0, o.stages[end]
	for j, stage := range weights.stages {
		if o.nodes[stage] == 1 {
			stage = end
		}
		change += h * weights.weights[j] * s.rates[stage][place]
		fastest = max(fastest, math.Abs(s.rates[stage][place]))
	}
	from, to := o.first().work[place], o.last().work[place]
	mismatch := math.Abs(to - from - change)
	return !(mismatch > 1e-4*h*fastest+1e-13*math.Abs(from) && mismatch > 1e3*s.noise(place))
}

// firstDoubt returns the time of the first crossing or near miss of b, or h.
func (s *switches) firstDoubt(b side, h, instant float64) float64 {
	o := s.engine.orbit
	for w, j := range s.watched[1:] {
		i := s.watched[w]
		start, span := h*o.nodes[i], h*(o.nodes[j]-o.nodes[i])
		m0, m1 := b.margin(o.points[i]), b.margin(o.points[j])
		r0, r1 := b.rate(s.rates[i]), b.rate(s.rates[j])
		switch {
		case m1 < 0 && m1 < -s.noise(b.place):
			if j == len(o.points)-1 && -m1 <= max(8*s.noise(b.place), -r1*instant) {
				return h
			}
			aim := 2 * s.noise(b.place)
			return start + span*cubicRoot(m0+aim, m1+aim, r0*span, r1*span)
		case r0 < 0 && r1 > 0:
			// The margin turns here. If it could reach zero first, stop at the turn and look again.
			turn := span * r0 / (r0 - r1)
			if dip := min(-r0*turn, r1*(span-turn)); min(m0, m1) < 4*dip && dip > s.noise(b.place) && start+turn > instant {
				return start + turn
			}
		}
	}
	return h
}

// cubicRoot returns where in [0, 1] the cubic with these end values and slopes falls through zero.
func cubicRoot(v0, v1, d0, d1 float64) float64 {
	if !(math.Abs(d0)+math.Abs(d1) < math.Inf(1)) {
		d0, d1 = v1-v0, v1-v0
	}
	c2, c3 := 3*(v1-v0)-2*d0-d1, 2*(v0-v1)+d0+d1
	low, width := 0.0, 1.0
	for range 48 {
		width /= 2
		if u := low + width; v0+u*(d0+u*(c2+u*c3)) > 0 {
			low = u
		}
	}
	return low + width
}

// Resting returns the line of a switch that the orbit lies on and does not leave, or 0.
func (e *Engine) Resting() int {
	s, o := e.switches, e.orbit
	if s == nil {
		return 0
	}
	o.begin(&e.now)
	o.rates(s.rates[0], o.first())
	s.sized = false
	for k := range s.kinds {
		sides, count := s.sides(k)
		for _, b := range sides[:count] {
			reach := math.Abs(b.margin(o.first())) + math.Abs(b.rate(s.rates[0]))*min(e.now.Step, e.now.Elapsed)
			if reach <= 100*s.noise(b.place) && s.matters(k, b) {
				return s.kinds[k].Line
			}
		}
	}
	return 0
}

// matters reports whether the rate or the Jacobian is different on the other side of b.
func (s *switches) matters(k int, b side) bool {
	o, mode := s.engine.orbit, s.engine.orbit.modes[k]
	o.modes[k] = mode - b.sign
	copy(s.before.state, o.first().state)
	o.eval(s.before, s.engine.now.Elapsed)
	o.modes[k] = mode
	same := func(x, y float64) bool { return math.Abs(x-y) <= 1e-9*(1+math.Abs(x)) }
	return !slices.EqualFunc(s.before.rate, o.first().rate, same) || !slices.EqualFunc(s.before.slopes.Entries, o.first().slopes.Entries, same)
}
