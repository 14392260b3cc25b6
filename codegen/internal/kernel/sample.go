package kernel

import (
	"slices"

	"github.com/lyapgen/lyapgen/codegen/internal/ir"
	"github.com/lyapgen/lyapgen/parser/graph"
	"github.com/lyapgen/lyapgen/runtime/abi"
	"github.com/lyapgen/lyapgen/runtime/abi/logbook"
)

// This is how a scribe tells which pieces of an orbit may hold a row.

// target is what a variable is watched for.
type target int

const (
	peak target = iota
	rise
)

func (s *scribe) watching() *value { return s.above(s.read(logbook.Variable), -1) }

func (s *scribe) watches(variable int) *value {
	return s.equals(s.read(logbook.Variable), float64(variable))
}

// watched returns the component of a vector that belongs to the variable watched. Those that are nil do not.
func (s *scribe) watched(v []*value) (chosen *value) {
	for i, component := range v {
		if chosen == nil {
			chosen = component
		} else if component != nil {
			chosen = s.Select(s.watches(i), component, chosen)
		}
	}
	return chosen
}

// eitherTarget returns a number or a mask for whichever target is asked for.
func (s *scribe) eitherTarget(of func(target) *value) *value {
	asked, ifPeak, ifRise := s.says(logbook.Peak), of(peak), of(rise)
	if ifPeak.Op.IsMask() {
		return s.or(s.and(asked, ifPeak), s.and(s.not(asked), ifRise))
	}
	return s.Select(asked, ifPeak, ifRise)
}

// moveOn begins the next piece where the one in hand ends, in some lanes.
func (s *scribe) moveOn(lanes *value) {
	s.enter(logbook.FromValue, s.Select(lanes, s.read(logbook.ToValue), s.read(logbook.FromValue)))
	s.enter(logbook.FromRate, s.Select(lanes, s.read(logbook.ToRate), s.read(logbook.FromRate)))
}

// sampleStart begins a piece where the orbit stands.
func (s *scribe) sampleStart() {
	s.sample(s.kernel.State, s.at)
	s.moveOn(s.flagged(s.logging))
}

// sample ends the piece in hand at the state in some cells.
// Functions are dear, so the rates that call none are taken apart from the others.
func (s *scribe) sample(state int, at func(time *value, state []*value) *lowering) {
	var plain, calling []int
	for i, rate := range s.rates {
		if slices.ContainsFunc(graph.Reach(rate), func(n *node) bool { return n.Op == graph.Call }) {
			calling = append(calling, i)
		} else {
			plain = append(plain, i)
		}
	}
	among := func(variables []int) {
		x, rates := s.loads(ir.Work, state, s.dim()), make([]*value, s.dim())
		model := at(s.clock(), x)
		for _, i := range variables {
			rates[i] = model.lower(s.rates[i])
		}
		rate := s.watched(rates)
		if s.discrete {
			rate = s.Sub(rate, s.watched(x))
		}
		s.enter(logbook.ToValue, s.watched(x))
		s.enter(logbook.ToRate, rate)
	}
	if len(plain) == 0 || len(calling) == 0 {
		among(append(plain, calling...))
		return
	}
	among(plain)
	asked := s.watches(calling[0])
	for _, i := range calling[1:] {
		asked = s.or(asked, s.watches(i))
	}
	s.Nest(ir.IfAny, asked, func() { among(calling) })
}

// atEnd is at for the time at which the piece in hand ends.
func (s *scribe) atEnd(_ *value, state []*value) *lowering {
	return s.at(s.Add(s.get(abi.CellOrigin), s.read(logbook.ToTime)), state)
}

// atHeldModes is at for the modes of the last step.
func (s *scribe) atHeldModes(time *value, state []*value) *lowering {
	l := s.at(time, state)
	present := l.given
	l.given = func(n *node) *value {
		if n.Op == graph.Load && n.Array.Kind == graph.Mode {
			return s.get(s.heldModes + s.places[n])
		}
		return present(n)
	}
	return l
}

// gap falls through zero at a target.
func (s *scribe) gap(t target, x, rate *value) *value {
	if t == peak {
		return rate
	}
	return s.Sub(s.read(logbook.Level), x)
}

// passed is the mask of the lanes whose piece in hand surely has a row.
func (s *scribe) passed(t target) *value {
	from, to := s.gap(t, s.read(logbook.FromValue), s.read(logbook.FromRate)), s.gap(t, s.read(logbook.ToValue), s.read(logbook.ToRate))
	return s.and(s.above(from, 0), s.atMost(to, s.Const(0)))
}

// gapCubic returns the gap's values at both ends of the piece in hand, and its slopes there, from the variable's cubic.
// Time is counted in pieces.
func (s *scribe) gapCubic(t target) (g0, g1, d0, d1 *value) {
	h, x0, x1 := s.read(logbook.Length), s.read(logbook.FromValue), s.read(logbook.ToValue)
	r0, r1 := s.Mul(h, s.read(logbook.FromRate)), s.Mul(h, s.read(logbook.ToRate))
	if t == rise {
		return s.gap(t, x0, r0), s.gap(t, x1, r1), s.Neg(r0), s.Neg(r1)
	}
	bend, turn := s.MulAdd(s.Const(-2), s.Sub(x1, x0), s.Add(r0, r1)), s.Sub(r1, r0)
	return r0, r1, s.MulAdd(s.Const(-3), bend, turn), s.MulAdd(s.Const(3), bend, turn)
}

// mayHoldRow is true of all pieces that the runtime's locate.Search would look into, and of few others.
// But it passes over a turn that is smaller than the tolerance: an orbit at rest has one in every step.
func (s *scribe) mayHoldRow(t target) *value {
	// A cubic lies within mostDip times its end slopes of its nearer end. The search wants it within near times the sum of its ends of zero.
	const mostDip, near = 4.0 / 27, 1.0 / 6
	g0, g1, d0, d1 := s.gapCubic(t)
	turnsBack := s.atMost(s.max(s.Mul(g0, d0), s.Mul(d0, d1)), s.Const(0))
	within := s.MulAdd(s.Const(mostDip), s.abs(s.Sub(d1, d0)), s.times(s.abs(s.Add(g0, g1)), near))
	x := s.read(logbook.ToValue)
	resolved := s.less(s.MulAdd(x, x, s.get(s.squaredScale)), s.Mul(s.Mul(within, within), s.get(abi.CellWeight)))
	return s.or(s.passed(t), s.and(s.and(turnsBack, resolved), s.less(s.min(s.abs(g0), s.abs(g1)), within)))
}

// mayHoldMultiple is true of all pieces that pass a multiple of the spacing, or end within the runtime's slack of one.
func (s *scribe) mayHoldMultiple() *value {
	const slack, rounding = 1e-9, 1e-14
	spacing := s.read(logbook.Spacing)
	reached := s.floor(s.MulAdd(s.div(s.read(logbook.ToTime), spacing), s.Const(1+rounding), s.Const(slack)))
	return s.or(s.equals(spacing, 0), s.less(s.read(logbook.FromTime), s.Mul(reached, spacing)))
}
