package lanes

import (
	"cmp"
	"slices"

	"github.com/lyapgen/lyapgen/runtime/abi"
	"github.com/lyapgen/lyapgen/runtime/internal/pick"
)

// mostNoted is how many numbers a lane notes before they are turned into rows: a megabyte.
const mostNoted = 1 << 17

// tail keeps the last rows of a lane's orbit. The lane only notes where each interval
// starts, which changes nothing in it. The last intervals are retraced when it ends.
type tail struct {
	*retracer
	rule pick.Rule
	// err is why the point has no rule.
	err error
	// measuring is set by Restart.
	measuring bool
	// from is the elapsed time before which no row will be kept.
	from float64
	// waypoints are snapshots, in order of time.
	waypoints []float64
	// stops are the rows so far, in order: each an elapsed time, the state, and the logarithms of the growth.
	// The first only gives the growth from which the second's rates are measured.
	stops []float64
}

// Record makes every lane keep its last rows.
func (b *Batch) Record(request pick.Request, keep int) {
	r := newRetracer(b.Lanes[0].recipe, b.work.Kernel, request, keep)
	for _, l := range b.Lanes {
		l.tail = &tail{retracer: r, waypoints: make([]float64, 0, mostNoted+2*len(r.cells))}
	}
}

// load is for a new point. Like note and restart, it does nothing to a nil tail.
func (t *tail) load(l *Lane) {
	if t == nil {
		return
	}
	t.measuring, t.from = false, 0
	t.rule, t.err = t.request.Rule(l.Values, l.recipe)
	if spacing := t.rule.Grid.Spacing(); spacing > 0 && l.recipe.Until == 0 {
		t.from = l.recipe.Transient + l.recipe.Time - float64(t.keep+2)*spacing
	}
}

// restart is for the moment at which measuring begins.
func (t *tail) restart(l *Lane) {
	if t == nil || t.err != nil {
		return
	}
	t.measuring, t.waypoints = true, t.waypoints[:0]
	t.stops = append(append(t.stops[:0], l.at.Elapsed), l.at.State...)
	t.stops = append(t.stops, make([]float64, l.recipe.Carried)...)
}

// note takes a waypoint, and returns how many intervals may pass before the next.
func (t *tail) note(l *Lane, most float64) (rounds float64) {
	if t == nil || !t.measuring || *l.cell(abi.CellLive) == 0 {
		return most
	}
	elapsed, size := *l.cell(abi.CellElapsed), len(t.cells)
	switch last := len(t.waypoints) - size; {
	case elapsed <= t.from:
		t.waypoints = t.waypoints[:0]
	case last >= 0 && t.waypoints[last] == elapsed: // the interval is being done again
		t.waypoints = t.waypoints[:last]
	}
	t.waypoints = t.snapshot(t.waypoints, l.work, l.index)
	if len(t.waypoints) > mostNoted {
		t.harvest(l)
	}
	if !l.recipe.Traits.Iterated {
		return 1
	}
	// A map's intervals are too quick to stop after each, but their length has a bound.
	const longestInterval = 64
	return max(1, min(most, float64(int64((t.from-elapsed)/longestInterval))))
}

// harvest turns the waypoints into stops, and keeps only the newest waypoint.
func (t *tail) harvest(l *Lane) {
	found, size := t.retrace(l, &t.rule, t.waypoints), t.stopLen()
	t.order = t.order[:0]
	for start := 0; start < len(found); start += size {
		t.order = append(t.order, start)
	}
	slices.SortFunc(t.order, func(a, b int) int { return cmp.Compare(found[a], found[b]) })
	for _, start := range t.order {
		t.stops = append(t.stops, found[start:][:size]...)
	}
	t.stops = slices.Delete(t.stops, 0, max(0, len(t.stops)-(t.keep+1)*size))
	t.waypoints = slices.Delete(t.waypoints, 0, len(t.waypoints)-len(t.cells))
}

// Rows visits the last rows of a lane that has Finished. visit may keep nothing.
func (l *Lane) Rows(visit func(time float64, state, rates []float64)) error {
	t, n := l.tail, len(l.at.State)
	if t.err != nil {
		return t.err
	}
	t.waypoints = t.snapshot(t.waypoints, l.work, l.index)
	t.harvest(l)
	t.measuring = false
	for size, start := t.stopLen(), t.stopLen(); start < len(t.stops); start += size {
		before, stop := t.stops[start-size:][:size], t.stops[start:][:size]
		for j := range l.logs {
			l.logs[j] = (stop[1+n+j] - before[1+n+j]) / (stop[0] - before[0])
		}
		visit(l.Values.Clock()+stop[0], stop[1:][:n], l.logs[:l.recipe.Count])
	}
	return nil
}
