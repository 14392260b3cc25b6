package engine

import (
	"fmt"
	"math"
)

// cross takes the orbit over the switches that it stands on, if any. It
// returns the longest step worth trying, given the next switch ahead.
func (s *switches) cross(end float64) (limit float64, err error) {
	e, o := s.engine, s.engine.orbit
	for round := 0; ; round++ {
		o.rates(s.rates[0], o.first())
		s.sized = false
		var crossed int
		if crossed, limit = s.arrive(end); crossed < 0 {
			return limit, nil
		}
		if round > 100+4*len(s.kinds) {
			return 0, e.sliding(s.kinds[crossed].Line, 0)
		}
		e.next.Crossings++
		if err := s.flip(crossed); err != nil {
			return 0, err
		}
	}
}

// stale reports whether guard k calls for another mode than it has.
func (s *switches) stale(k int, p *point) bool {
	mode, ok := modeOf(s.kinds[k], p.work[s.first+k])
	return ok && mode != s.engine.orbit.modes[k]
}

// arrive returns a guard that the orbit has just crossed, or −1 and a limit for the step.
func (s *switches) arrive(end float64) (crossed int, limit float64) {
	first, instant := s.engine.orbit.first(), s.instant()
	limit = math.Inf(1)
	for k := range s.kinds {
		sides, count := s.sides(k)
		for _, b := range sides[:count] {
			margin, rate := b.margin(first), b.rate(s.rates[0])
			wait := margin / -rate
			switch {
			case margin < 0 && s.stale(k, first) && (rate < 0 || margin < -s.noise(b.place)):
				return k, 0
			case !(rate < 0):
			case wait <= 2*instant:
				if s.hop(b, max(wait, instant/1024), end) || s.stale(k, first) {
					return k, 0
				}
			case wait < s.engine.next.Step/4: // Newton's method
				limit = min(limit, wait)
			}
		}
	}
	return -1, limit
}

// hop moves the orbit over the last instant before b, to just past it, and reports whether it did.
// Exactly on a switch a derivative may be infinite.
func (s *switches) hop(b side, wait, end float64) bool {
	e, o, moved := s.engine, s.engine.orbit, s.before
	for longest := 1024 * s.instant(); wait < longest && e.next.Elapsed+wait <= end; wait *= 2 {
		for i, x := range o.first().state {
			moved.state[i] = x + wait*o.first().rate[i]
		}
		if o.eval(moved, e.next.Elapsed+wait); b.margin(moved) < 0 {
			// The old modes' formulas may be undefined over there, so only the state and guards move.
			e.next.Elapsed += wait
			copy(o.first().work[:len(moved.state)+1], moved.work)
			copy(o.guards(o.first()), o.guards(moved))
			return true
		}
	}
	return false
}

// flip changes the mode of guard k, of all guards on the same surface, and of
// those that follow from them. Then it corrects the tangents for the jump.
func (s *switches) flip(k int) error {
	e, o := s.engine, s.engine.orbit
	p, n, place := o.first(), e.model.Dim, s.first+k
	speed := s.rates[0][place]
	o.tape.Gradient(s.normal, place, p.slopes)
	copy(s.before.work, p.work)
	energy := e.energyAt(p)

	// Guards share a surface if any nudge shifts their crossing times alike.
	o.tape.Push(s.probe, p.slopes)
	shift := s.probe[place] / speed
	for j := range s.kinds {
		apart := !(math.Abs(s.probe[s.first+j]/s.rates[0][s.first+j]-shift) <= 1e-7*math.Abs(shift))
		s.held[j] = j != k && s.stale(j, p) && apart && !(s.kinds[j].Kink && s.kinds[k].Kink)
	}
	kink := true
	for changed := true; changed; {
		changed = false
		for j, kind := range s.kinds {
			if !s.held[j] && s.stale(j, p) {
				o.modes[j], _ = modeOf(kind, p.work[s.first+j])
				changed, kink = true, kink && kind.Kink
			}
		}
		if changed {
			o.eval(p, e.next.Elapsed)
		}
	}
	if kink {
		return nil
	}
	if e.matrix != nil && o.metric != nil && o.metric.Differs(s.before.work, p.work) {
		return s.refuse("the metric", k)
	}
	return s.jump(k, speed, energy, s.normal[:n])
}

// jump applies the saltation matrix I + (f⁺ − f⁻)·∇gᵀ/ġ⁻ of guard k, whose rate was speed.
func (s *switches) jump(k int, speed, energyBefore float64, normal []float64) error {
	e, o := s.engine, s.engine.orbit
	p, n := o.first(), e.model.Dim
	s.sized = false
	change, steepest, largest, turn, variable := s.change[:n], 0.0, 0.0, 0.0, 0
	for i := range change {
		if change[i] = p.rate[i] - s.before.rate[i]; math.Abs(change[i]) <= 16*s.noise(n+1+i) {
			change[i] = 0
		}
		if math.Abs(normal[i]) > steepest {
			steepest, variable = math.Abs(normal[i]), i
		}
		largest, turn = max(largest, math.Abs(change[i])), turn+normal[i]*change[i]
	}
	if steepest == 0 { // the switch comes at a set time, which no perturbation moves
		return nil
	}
	if energy := e.energyAt(p); math.Abs(energy-energyBefore) > 1e-7*(math.Abs(energy)+math.Abs(energyBefore))+1e-9 {
		return fmt.Errorf("the Hamiltonian jumps at the switch on line %d, reached at t = %.6g: that is an infinite force, so make the energy continuous", s.kinds[k].Line, p.work[n])
	}
	if math.IsNaN(largest) {
		return e.undefinedAt(p)
	}
	if !(largest*steepest > 1e-9*math.Abs(speed)) { // the pieces meet
		return nil
	}
	stretch := 1 + turn/speed
	if turn != 0 && !(stretch > 1e-12) {
		return e.sliding(s.kinds[k].Line, variable)
	}
	if e.next.Elapsed <= 2048*s.instant() { // a run that starts on a switch starts on the side it moves to
		return nil
	}
	if e.matrix != nil {
		if largest*steepest > 1e-6*math.Abs(speed) {
			return s.refuse("the right-hand side", k)
		}
		return nil
	}
	for i := range normal {
		normal[i] /= speed
	}
	e.tangents.jump(change, normal)
	e.next.Trace += math.Log(stretch)
	return nil
}

func (s *switches) refuse(what string, k int) error {
	return fmt.Errorf("%s jumps at the switch on line %d, reached at t = %.6g, and the differential method has no meaning across a jump: use --method lambda, which computes the same Λ",
		what, s.kinds[k].Line, s.engine.orbit.origin+s.engine.next.Elapsed)
}
