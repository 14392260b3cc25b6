package kernel

import (
	"math"
	"slices"

	"github.com/lyapgen/lyapgen/codegen/internal/ir"
	"github.com/lyapgen/lyapgen/parser/graph"
	"github.com/lyapgen/lyapgen/runtime/abi"
	"github.com/lyapgen/lyapgen/runtime/abi/logbook"
)

// scribe writes a batch kernel's log: see package logbook. It has blocks and cells of its own, so it changes no digit of an orbit.
// The methods that the kernel calls do nothing to a nil scribe.
type scribe struct {
	*batch
	// heldModes are those of the last step, and hopped flags the lanes that have hopped since.
	heldModes, hopped int
}

func (b *batch) newScribe() *scribe {
	b.kernel.Logbook = b.reserve(logbook.Cells)
	s := &scribe{b, b.reserve(b.modes), b.reserve(1)}
	if b.watch != nil {
		b.watch.scribe = s
	}
	return s
}

// own returns the number of one of the logbook's cells.
func (s *scribe) own(name int) int         { return s.kernel.Logbook + name }
func (s *scribe) read(name int) *value     { return s.get(s.own(name)) }
func (s *scribe) enter(name int, v *value) { s.set(s.own(name), v) }
func (s *scribe) equals(x *value, c float64) *value {
	return s.Do(ir.Equal, x, s.Const(c))
}

// loggingBy is the mask of the lanes that log by an elapsed time, and logging that of those that do now.
func (s *scribe) loggingBy(elapsed *value) *value {
	return s.and(s.flagged(s.own(logbook.On)), s.atMost(s.read(logbook.Begin), elapsed))
}
func (s *scribe) logging() *value  { return s.loggingBy(s.get(abi.CellElapsed)) }
func (s *scribe) watching() *value { return s.above(s.read(logbook.Variable), -1) }
func (s *scribe) locating() *value { return s.flagged(s.own(logbook.Locating)) }
func (s *scribe) moved() *value    { return s.and(s.logging(), s.flagged(s.taken)) }

// position returns its cells that go back with an interval that is done again.
func (s *scribe) position() []ir.Cell {
	if s == nil {
		return nil
	}
	return []ir.Cell{cell(s.own(logbook.ToValue)), cell(s.own(logbook.ToRate))}
}

// watched returns the component of a vector that belongs to the variable watched.
func (s *scribe) watched(v []*value) *value {
	chosen := v[0]
	for i := 1; i < len(v); i++ {
		chosen = s.Select(s.equals(s.read(logbook.Variable), float64(i)), v[i], chosen)
	}
	return chosen
}

// guard rises through zero at a row.
func (s *scribe) guard(x, rate *value) *value {
	return s.Select(s.flagged(s.own(logbook.Peak)), s.Neg(rate), s.Sub(x, s.read(logbook.Level)))
}

// passed is the mask of the lanes whose piece in hand surely has a row.
func (s *scribe) passed() *value {
	from, to := s.guard(s.read(logbook.FromValue), s.read(logbook.FromRate)), s.guard(s.read(logbook.ToValue), s.read(logbook.ToRate))
	return s.and(s.below(from, 0), s.atMost(s.Const(0), to))
}

// guardCubic returns the guard's values at both ends of the piece in hand, and its slopes there, from the variable's cubic.
// Time is counted in pieces.
func (s *scribe) guardCubic() (g0, g1, d0, d1 *value) {
	h, peak := s.read(logbook.Length), s.flagged(s.own(logbook.Peak))
	x0, x1 := s.read(logbook.FromValue), s.read(logbook.ToValue)
	r0, r1 := s.Mul(h, s.read(logbook.FromRate)), s.Mul(h, s.read(logbook.ToRate))
	bend, turn := s.times(s.MulAdd(s.Const(-2), s.Sub(x1, x0), s.Add(r0, r1)), 3), s.Sub(r0, r1)
	return s.guard(x0, r0), s.guard(x1, r1), s.Select(peak, s.Add(turn, bend), r0), s.Select(peak, s.Sub(turn, bend), r1)
}

// mayHoldRow is true of all pieces that the runtime's locate.Search would look into, and of few others.
// But it passes over a turn that is smaller than the tolerance: an orbit at rest has one in every step.
func (s *scribe) mayHoldRow() *value {
	// A cubic lies within mostDip times its end slopes of its nearer end. The search wants it within near times the sum of its ends of zero.
	const mostDip, near = 4.0 / 27, 1.0 / 6
	g0, g1, d0, d1 := s.guardCubic()
	turnsBack := s.and(s.atMost(s.Mul(g0, d0), s.Const(0)), s.atMost(s.Mul(d0, d1), s.Const(0)))
	within := s.MulAdd(s.Const(mostDip), s.abs(s.Sub(d1, d0)), s.times(s.abs(s.Add(g0, g1)), near))
	x := s.read(logbook.ToValue)
	squaredSize := s.MulAdd(x, x, s.watched(s.loads(ir.Work, s.squaredScales, s.dim())))
	resolved := s.less(squaredSize, s.Mul(s.Mul(within, within), s.get(abi.CellWeight)))
	return s.or(s.passed(), s.and(s.and(turnsBack, resolved), s.less(s.min(s.abs(g0), s.abs(g1)), within)))
}

// mayHoldMultiple is true of all pieces that pass a multiple of the spacing, or end within the runtime's slack of one.
func (s *scribe) mayHoldMultiple() *value {
	const slack, rounding = 1e-9, 1e-14
	spacing := s.read(logbook.Spacing)
	reached := s.floor(s.MulAdd(s.div(s.read(logbook.ToTime), spacing), s.Const(1+rounding), s.Const(slack)))
	return s.or(s.equals(spacing, 0), s.less(s.read(logbook.FromTime), s.Mul(reached, spacing)))
}

// extend begins a piece where the last one ended, and in some lanes ends it at the present time.
func (s *scribe) extend(lanes *value) {
	s.enter(logbook.FromTime, s.read(logbook.ToTime))
	s.enter(logbook.ToTime, s.Select(lanes, s.get(abi.CellElapsed), s.read(logbook.ToTime)))
}

// sample is extend for the variable watched.
func (s *scribe) sample(lanes *value, state, rates []*value) {
	x, rate := s.watched(state), s.watched(rates)
	if s.discrete {
		rate = s.Sub(rate, x)
	}
	s.enter(logbook.FromValue, s.read(logbook.ToValue))
	s.enter(logbook.FromRate, s.read(logbook.ToRate))
	s.enter(logbook.ToValue, s.Select(lanes, x, s.read(logbook.ToValue)))
	s.enter(logbook.ToRate, s.Select(lanes, rate, s.read(logbook.ToRate)))
}

func (s *scribe) mark(lanes *value, mark float64) {
	s.enter(logbook.Mark, s.Select(lanes, s.Const(mark), s.Const(logbook.None)))
}

// write appends some cells to the log.
func (s *scribe) write(from []ir.Cell) {
	s.Lookup(ir.Inner, ir.Work, s.bytes(1), ir.Work, s.bytes(s.own(logbook.Cursor)))
	for i, at := range from {
		s.Store(inner(i), s.Load(at))
	}
	s.enter(logbook.Cursor, s.min(s.plus(s.read(logbook.Cursor), float64(len(from))), s.read(logbook.Brim)))
}

// writePiece logs the piece in hand, with the orbit as it stands and the modes in some cells.
func (s *scribe) writePiece(modes int) {
	s.write(slices.Concat(cells(cell(s.own(0)), logbook.PieceStart), cells(cell(s.kernel.State), s.dim()),
		cells(cell(s.kernel.Scales), s.dim()), cells(cell(modes), s.modes)))
	s.eachTangent(func() { s.write(cells(outer(0), s.power+1)) })
}

// writeRow logs the orbit as it stands. It orthogonalises copies of the tangents, in cells that are scratch between attempts.
func (s *scribe) writeRow() {
	s.write(append([]ir.Cell{cell(s.own(logbook.Mark)), cell(abi.CellElapsed)}, cells(cell(s.kernel.State), s.dim())...))
	s.eachTangent(func() {
		s.stores(ir.Outer, s.trial, s.vector(ir.Outer, 0))
		s.Nest(ir.EachEarlier, nil, func() {
			q, v := s.vector(ir.Inner, s.trial), s.vector(ir.Outer, s.trial)
			s.stores(ir.Outer, s.trial, s.plusTimes(v, s.Neg(s.Mul(s.dot(q, v), s.Load(inner(s.inverse)))), q))
		})
		v := s.vector(ir.Outer, s.trial)
		s.Store(outer(s.inverse), s.div(s.Const(1), s.dot(v, v)))
		s.Store(outer(s.before), s.MulAdd(s.Load(outer(s.power)), s.Const(math.Ln2), s.times(s.logarithm(s.dot(v, v)), 0.5)))
		s.write([]ir.Cell{outer(s.before)})
	})
}

// attempted comes after a flow's stages, and before they are decided on.
func (s *scribe) attempted() {
	if s != nil {
		s.enter(logbook.ToTime, s.get(abi.CellElapsed))
		s.enter(logbook.Length, s.span().h)
	}
}

// step comes after the attempt has been decided on, and before the orbit is moved.
func (s *scribe) step() {
	if s == nil {
		return
	}
	s.Nest(ir.IfAny, s.logging(), func() {
		s.Nest(ir.IfAny, s.locating(), s.insist)
		s.extend(s.moved())
		s.stores(ir.Work, s.heldModes, s.loads(ir.Work, s.kernel.Modes, s.modes))
		s.Nest(ir.IfAny, s.and(s.logging(), s.not(s.watching())), func() { s.mark(s.and(s.moved(), s.mayHoldMultiple()), logbook.Step) })
		s.Nest(ir.IfAny, s.and(s.logging(), s.watching()), func() {
			next := s.loads(ir.Work, s.next, s.dim())
			s.sample(s.moved(), next, s.at(s.clock(), next).all(s.rates))
			s.mark(s.and(s.moved(), s.mayHoldRow()), logbook.Step)
		})
		s.Nest(ir.IfAny, s.not(s.locating()), s.offerPiece)
	})
}

// offerPiece writes the piece in hand, and takes it back unless some lane has marked it.
// A jump could not be predicted, and would keep the next step waiting for the marks.
func (s *scribe) offerPiece() {
	start := s.reserve(1)
	s.set(start, s.read(logbook.Cursor))
	s.writePiece(s.kernel.Modes)
	s.enter(logbook.Cursor, s.worstLane(s.Select(s.flagged(s.own(logbook.Mark)), s.read(logbook.Cursor), s.get(start))))
}

// hop comes when the clock and the modes have been taken over a switch, and the orbit has not. Some cells have the state on arriving there.
// Further switches at that instant are part of the same jump.
func (s *scribe) hop(arrival int, length func() *value) {
	if s == nil {
		return
	}
	first := func() *value { return s.and(s.and(s.logging(), s.flagged(s.watch.due)), s.not(s.flagged(s.hopped))) }
	s.Nest(ir.IfAny, first(), func() {
		lanes, state := first(), s.loads(ir.Work, arrival, s.dim())
		s.extend(lanes)
		s.sample(lanes, state, s.withHeldModes(s.at(s.clock(), state)).all(s.rates))
		s.enter(logbook.Length, length())
		s.mark(s.and(lanes, s.or(s.not(s.watching()), s.mayHoldRow())), logbook.Hop)
		s.raise(s.hopped, lanes)
		s.writePiece(s.heldModes)
	})
}

func (s *scribe) withHeldModes(l *lowering) *lowering {
	present := l.given
	l.given = func(n *node) *value {
		if n.Op == graph.Load && n.Array.Kind == graph.Mode {
			return s.get(s.heldModes + s.places[n])
		}
		return present(n)
	}
	return l
}

// jump comes after all the crossings of an attempt.
func (s *scribe) jump() {
	if s == nil {
		return
	}
	s.Nest(ir.IfAny, s.flagged(s.hopped), func() {
		lanes := s.flagged(s.hopped)
		s.extend(lanes)
		s.sample(lanes, s.state(), s.at(s.clock(), s.state()).all(s.rates))
		leaps := s.not(s.Do(ir.Equal, s.read(logbook.FromValue), s.read(logbook.ToValue)))
		s.mark(s.and(s.and(lanes, s.flagged(s.own(logbook.Peak))), s.or(leaps, s.passed())), logbook.Jump)
		s.set(s.hopped, s.Const(0))
		s.writePiece(s.kernel.Modes)
	})
}

// interval writes a flow's interval, or a map's twice. Only one is run, so that iterations that are not logged pay nothing.
func (s *scribe) interval(write func(afterIteration func())) {
	if s != nil && s.watch != nil { // no switch lies within a piece
		s.set(s.watch.limit, s.Select(s.locating(), s.Const(math.Inf(1)), s.get(s.watch.limit)))
	}
	if s == nil || !s.discrete {
		write(func() {})
		return
	}
	logged := s.reserve(1)
	s.set(logged, s.Const(0))
	s.Nest(ir.IfAny, s.loggingBy(s.Add(s.get(abi.CellElapsed), s.get(abi.CellBudget))), func() {
		s.Counted(0, func() { write(s.iteration) })
		s.set(logged, s.Const(1))
	})
	s.Nest(ir.IfAny, s.not(s.flagged(logged)), func() { write(func() {}) })
}

// iteration logs the rows among the points that a map has just reached.
func (s *scribe) iteration() {
	elapsed, spacing := s.get(abi.CellElapsed), s.read(logbook.Spacing)
	multiple := s.Mul(s.floor(s.plus(s.div(elapsed, spacing), 0.5)), spacing)
	s.mark(s.and(s.moved(), s.Do(ir.Equal, multiple, elapsed)), logbook.Row)
	s.Nest(ir.IfAny, s.and(s.logging(), s.watching()), func() {
		s.sample(s.moved(), s.state(), s.at(s.clock(), s.state()).all(s.rates))
		s.mark(s.and(s.moved(), s.passed()), logbook.Row)
	})
	s.Nest(ir.IfAny, s.flagged(s.own(logbook.Mark)), s.writeRow)
}

// endInterval has the runtime read the log when that is full, and when a lane is to do the interval again, as a cell flags.
func (s *scribe) endInterval(redo int) {
	if s == nil {
		return
	}
	s.Nest(ir.IfAny, s.flagged(s.own(logbook.On)), func() {
		s.enter(logbook.Undone, s.Select(s.flagged(redo), s.read(logbook.Sound), s.read(logbook.Cursor)))
		s.enter(logbook.Sound, s.read(logbook.Cursor))
		due := s.or(s.flagged(redo), s.atMost(s.read(logbook.Full), s.read(logbook.Cursor)))
		quiet := s.and(s.flagged(s.own(logbook.On)), s.not(s.flagged(abi.CellCall)))
		s.set(abi.CellCall, s.Select(s.and(due, quiet), s.Const(abi.CallLogged), s.get(abi.CellCall)))
	})
}
