package delay

import (
	"math"
	"slices"

	"github.com/lyapgen/lyapgen/runtime/internal/crew"
	"github.com/lyapgen/lyapgen/runtime/internal/orbit"
	"github.com/lyapgen/lyapgen/runtime/internal/simd"
)

// follower takes the tangents through a step, by the orbit's own collocation.
//
// Their equation is linear, so its solution is a series: each round integrates
// what the round before adds to the rates. There is one round if no variable feels the present but through its own decay.
type follower struct {
	*collocation
	crew *crew.Crew
	// inner gives the model's intermediate values, and outer its rates times the step.
	// coupling is outer without the decays.
	inner, outer spreadMatrix
	coupling     []float64
	// decays has the entry of outer for each variable by itself, or −1. couplings are the other entries that feel the present.
	decays, couplings []int32
	// scales are those of the matrices' columns.
	scales []float64
	// decoupled is set if the step needs only one round.
	decoupled bool

	workers []*followerScratch
	// ends has each block's tangents at the end of the step.
	ends     [][]simd.Row
	outcomes []blockOutcome
	// leastRounds and mostRounds bound those of every block.
	leastRounds, mostRounds int64
}

type blockOutcome struct {
	squaredError float64
	// needed is the round at which the series had settled, or 0 if it did not.
	needed int64
}

type followerScratch struct {
	// values has a square for each column of the matrices: a row for each Gauss point.
	values        []simd.Row
	rates, total  []simd.Row
	outcome, tops []simd.Row
	inner, outer  simd.Stage
	terms         [1]*simd.Row
	size, small   simd.Row
}

// spreadMatrix is a sparse matrix that acts at all Gauss points at once: its row and column r·nodes + j are the model's r at point j.
type spreadMatrix struct {
	simd.Sparse
	// first is where the model's entries start in a point's, and places say where each stands in Values.
	first  int
	places []spreadPlace
}

type spreadPlace struct {
	first, stride int32
	row, column   int32
	// units turns the model's entry into that between scaled components.
	units float64
}

// spread returns the first rows of m, with its columns renumbered.
func spread(m simd.Sparse, rows, first int, columns []int32) spreadMatrix {
	s, start := spreadMatrix{first: first}, int32(0)
	for row, end := range m.Ends[:rows] {
		for e := start; e < end; e++ {
			s.places = append(s.places, spreadPlace{nodes*start + e - start, end - start, int32(row), columns[m.Columns[e]], 1})
		}
		for j := range int32(nodes) {
			for _, column := range m.Columns[start:end] {
				s.Columns = append(s.Columns, columns[column]*nodes+j)
			}
			s.Ends = append(s.Ends, int32(len(s.Columns)))
		}
		start = end
	}
	s.Values = make([]float64, len(s.Columns))
	return s
}

// fill sets the values from the model's entries at the Gauss points, times a factor.
func (s *spreadMatrix) fill(points *[nodes]*orbit.Point, factor float64) {
	for e := range s.places {
		place := &s.places[e]
		at, stride, weight := int(place.first), int(place.stride), factor*place.units
		for _, p := range points {
			s.Values[at] = weight * p.Slopes.Entries[s.first+e]
			at += stride
		}
	}
}

// adoptScales brings the matrices up to date with the variables' scales.
func (f *follower) adoptScales() {
	if slices.Equal(f.scales[:f.variables], f.memory.scales) {
		return
	}
	copy(f.scales, f.memory.scales)
	for _, lag := range f.lags {
		for _, tap := range lag.taps {
			f.scales[tap.column] = f.scales[tap.variable]
		}
	}
	for e, place := range f.inner.places {
		f.inner.places[e].units = f.scales[place.column]
	}
	for e, place := range f.outer.places {
		f.outer.places[e].units = f.scales[place.column] / f.scales[place.row]
	}
}

func newFollower(c *collocation, workers *crew.Crew) *follower {
	tape, n := c.field.Tape, c.variables
	intermediates, columns := len(tape.Inner.Ends), c.numberColumns()
	f := &follower{collocation: c, crew: workers,
		inner: spread(tape.Inner, intermediates, 0, columns), outer: spread(tape.Outer, n, len(tape.Inner.Columns), columns)}
	f.coupling = make([]float64, len(f.outer.Values))
	f.scales = slices.Repeat([]float64{1}, c.columns+intermediates)
	f.findCouplings()
	for range c.memory.kept.tangents {
		f.ends, f.outcomes = append(f.ends, simd.Rows(n)), append(f.outcomes, blockOutcome{})
	}
	longest := nodes * max(n, intermediates)
	zeros := simd.Rows(longest)
	for range workers.Size() {
		w := &followerScratch{values: simd.Rows(nodes * (c.columns + intermediates)), rates: simd.Rows(nodes * n), total: simd.Rows(nodes * n),
			outcome: simd.Rows(outcomeRows * n), tops: simd.Rows(n)}
		product := simd.Stage{In: w.values, Kept: simd.SlopeRows(longest), Keep: simd.Slots, First: simd.Sum{Base: zeros, Weights: &simd.Weights{1}}}
		w.inner, w.outer = product, product
		w.inner.Matrix, w.inner.First.Out = f.inner.Sparse, w.values[nodes*c.columns:]
		w.outer.Matrix = f.outer.Sparse
		f.workers = append(f.workers, w)
	}
	return f
}

// numberColumns returns, for each column of the model's tape, its number among the variables, the distinct taps and the intermediate values.
func (c *collocation) numberColumns() []int32 {
	columns := make([]int32, c.field.Model.Dim)
	for i := range c.variables {
		columns[i] = int32(i)
	}
	for _, lag := range c.lags {
		for _, tap := range lag.taps {
			for _, place := range tap.places {
				columns[place] = int32(tap.column)
			}
		}
	}
	for row := range c.field.Tape.Inner.Ends {
		columns = append(columns, int32(c.columns+row))
	}
	return columns
}

// findCouplings fills decays and couplings.
func (f *follower) findCouplings() {
	tape := f.field.Tape
	present := make([]bool, f.field.Model.Dim) // of each column: whether it depends on the present state
	for i := range f.variables {
		present[i] = true
	}
	start := int32(0)
	for _, end := range tape.Inner.Ends {
		present = append(present, slices.ContainsFunc(tape.Inner.Columns[start:end], func(column int32) bool { return present[column] }))
		start = end
	}
	f.decays, start = slices.Repeat([]int32{-1}, f.variables), 0
	for i, end := range tape.Outer.Ends[:f.variables] {
		for e := start; e < end; e++ {
			if column := tape.Outer.Columns[e]; int(column) == i {
				f.decays[i] = e
			} else if present[column] {
				f.couplings = append(f.couplings, e)
			}
		}
		start = end
	}
}

// splitDecays chooses each variable's integrator, from the slopes at the Gauss points.
// A decay that varies is rounded, so that few integrators serve: the iteration makes up the rest.
func (f *follower) splitDecays(h float64) {
	const negligible, fastGrowth = 1.0 / 16, 4.0 // of z: outside these it saves no rounds
	points := f.collocation.inner()
	exact := true
	for i, entry := range f.decays {
		z := 0.0
		if e := f.outer.first + int(entry); entry >= 0 {
			slope := points[nodes/2].Slopes.Entries[e]
			z = h * slope
			if points[0].Slopes.Entries[e] != slope {
				z = coarse(z)
				if math.Abs(z) < negligible {
					z = 0
				}
			}
		}
		if !(z < fastGrowth && z > -math.MaxFloat64) {
			z, exact = 0, false
		}
		f.integrators[i] = f.cache.at(z)
	}
	f.decoupled = !f.overlaps && len(f.couplings) == 0 && f.affine && exact
}

// follow returns the tangents' squared error, in units of what is allowed.
func (f *follower) follow() (squaredError float64) {
	h := f.stages.To - f.stages.From
	f.inner.fill(f.collocation.inner(), 1)
	f.outer.fill(f.collocation.inner(), h)
	if !f.decoupled {
		f.removeDecays()
	}
	needed := f.runBlocks()
	if needed == 0 {
		return unsettled
	}
	f.sweeps = max(f.sweeps, int(needed))
	for _, outcome := range f.outcomes {
		squaredError = max(squaredError, outcome.squaredError)
	}
	allowed := f.accuracy.top
	if f.overlaps || slices.ContainsFunc(f.integrators, func(s *integrator) bool { return s.z < stiffDecay }) {
		allowed = f.accuracy.strict
	}
	return squaredError / (allowed * allowed)
}

// removeDecays fills coupling.
func (f *follower) removeDecays() {
	copy(f.coupling, f.outer.Values)
	for i, entry := range f.decays {
		for j := int32(0); j < nodes && entry >= 0; j++ {
			place := f.outer.places[entry]
			f.coupling[place.first+j*place.stride] -= f.integrators[i].z
		}
	}
}

// runBlocks takes all blocks through the step, and returns the rounds that were needed, or 0 if the series did not settle.
// All take the same number. Otherwise they would follow slightly different
// equations, and the difference would hide the exponents that lie far below the others.
func (f *follower) runBlocks() (needed int64) {
	if len(f.outcomes) == 1 || f.decoupled {
		f.leastRounds, f.mostRounds = 1, mostSweeps
		f.crew.Run(f, len(f.outcomes))
		return f.outcomes[0].needed
	}
	const spare, raise = 1, 4 // rounds: beyond the last step's need, and after too few
	for rounds := f.past.rounds + spare; rounds < mostSweeps+raise; rounds += raise {
		f.leastRounds, f.mostRounds = rounds, rounds
		f.crew.Run(f, len(f.outcomes))
		if !slices.ContainsFunc(f.outcomes, func(o blockOutcome) bool { return o.needed == 0 }) {
			for _, outcome := range f.outcomes {
				needed = max(needed, outcome.needed)
			}
			f.past.rounds = needed
			break
		}
	}
	return needed
}

// Do takes one block through the step.
func (f *follower) Do(block, worker int) {
	w, present := f.workers[worker], f.past.tangents[block][:f.variables]
	for i := range present {
		square := w.square(i)
		for j := range square {
			square[j] = present[i]
		}
	}
	if f.overlaps {
		for slot, i := range f.remembered {
			*f.past.square(block, f.taken, slot) = simd.Square{present[i]}
		}
	}
	f.readTaps(w, block, 0)
	f.multiply(w, f.outer.Values, w.total)
	outcome := blockOutcome{needed: 1}
	if !f.decoupled {
		outcome.needed = f.addRounds(w, block)
	}
	outcome.squaredError = f.conclude(w, block)
	f.outcomes[block] = outcome
}

func (w *followerScratch) square(column int) *simd.Square {
	return (*simd.Square)(w.values[column*nodes:])
}

// readTaps fills the taps' columns from the segments that start with the first, and with zero from earlier ones.
func (f *follower) readTaps(w *followerScratch, block, first int) {
	clear(w.values[f.variables*nodes : f.columns*nodes])
	for i := range f.readings {
		r := &f.readings[i]
		for from, to := 0, 1; from < nodes; from, to = to, to+1 {
			segment := r.segments[from]
			for to < nodes && r.segments[to] == segment {
				to++
			}
			for t := 0; t < len(f.lags[i].taps) && segment >= first; t++ {
				tap := &f.lags[i].taps[t]
				f.routines.Deflate(w.square(tap.column)[from:to], r.low[from:to], f.past.square(block, segment, tap.slot))
			}
		}
	}
}

// multiply sets out to the rates that the columns give, with these values for outer.
func (f *follower) multiply(w *followerScratch, values []float64, out []simd.Row) {
	if len(f.inner.Ends) > 0 {
		f.routines.Stage(&w.inner)
	}
	w.outer.Matrix.Values, w.outer.First.Out = values, out
	f.routines.Stage(&w.outer)
}

// addRounds adds the rest of the series to total, and returns the round at which it had settled, or 0.
func (f *follower) addRounds(w *followerScratch, block int) (needed int64) {
	changes, last := w.values[:f.variables*nodes], w.total
	f.routines.Products(&w.small, changes, changes) // they still hold the start
	for round := int64(1); ; round++ {
		clear(changes)
		for i, integrator := range f.integrators {
			f.routines.Deflate(w.square(i)[:], integrator.values[:], (*simd.Square)(last[i*nodes:]))
		}
		f.routines.Products(&w.size, changes, changes)
		if round == 1 {
			addScaled(&w.small, 1, &w.size)
		}
		if needed == 0 && largestRatio(&w.size, &w.small) <= f.accuracy.settled*f.accuracy.settled {
			needed = round
		}
		if needed > 0 && round >= f.leastRounds || round == f.mostRounds {
			return needed
		}
		if f.overlaps {
			for slot, i := range f.remembered {
				coefficients := f.past.square(block, f.taken, slot)
				*coefficients = simd.Square{}
				f.routines.Deflate(coefficients[:], f.integrators[i].outcome[:nodes], (*simd.Square)(last[i*nodes:]))
			}
		}
		if f.overlaps || round == 1 {
			f.readTaps(w, block, f.taken)
		}
		f.multiply(w, f.coupling, w.rates)
		last, w.terms[0] = w.rates, &w.rates[0]
		f.routines.Combine(w.total, w.total, w.terms[:], w.outer.First.Weights[:1])
	}
}

// largestRatio returns the largest of a over b, which are squares, or NaN.
func largestRatio(a, b *simd.Row) float64 {
	const tiny = 1e-290 // a tangent may be zero for a while, or for good
	var largest uint64  // the bits are in the order of the numbers, with NaN last, and compare without a branch
	for lane := range a {
		largest = max(largest, math.Float64bits(a[lane]/(b[lane]+tiny)))
	}
	return math.Float64frombits(largest)
}

// conclude integrates total, stores the outcome, and returns the worst of the tangents' squared errors, each against its size in the step.
func (f *follower) conclude(w *followerScratch, block int) float64 {
	present := f.past.tangents[block][:f.variables]
	clear(w.outcome)
	for i, integrator := range f.integrators {
		outcome := (*[outcomeRows]simd.Row)(w.outcome[i*outcomeRows:])
		outcome[0], outcome[endRow] = present[i], present[i]
		f.routines.Deflate(outcome[:], integrator.outcome[:], (*simd.Square)(w.total[i*nodes:]))
		w.tops[i], f.ends[block][i] = outcome[topRow], outcome[endRow]
	}
	for slot, i := range f.remembered {
		copy(f.past.square(block, f.taken, slot)[:], w.outcome[i*outcomeRows:])
	}
	f.routines.Products(&w.small, w.tops, w.tops)
	f.routines.Products(&w.size, w.outcome, w.outcome)
	return largestRatio(&w.small, &w.size)
}

func (f *follower) accept() {
	for block, ends := range f.ends {
		copy(f.past.tangents[block], ends)
	}
}
