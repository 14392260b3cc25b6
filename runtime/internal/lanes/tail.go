package lanes

import (
	"cmp"
	"math"
	"slices"

	"github.com/lyapgen/lyapgen/runtime/abi"
	"github.com/lyapgen/lyapgen/runtime/internal/pick"
)

// mostNoted is how many numbers a lane notes before they are turned into rows: a megabyte.
const mostNoted = 1 << 17

// tail keeps the last rows of a lane's orbit. The lane only notes where each interval
// starts, which changes nothing in it. The last intervals are retraced when it ends.
//
// Noting begins where the rows are guessed to. A guess that is too late costs a second run, and changes no row.
type tail struct {
	*retracer
	rule pick.Rule
	// err is why the point has no rule.
	err error
	// measuring is set by Restart.
	measuring bool
	// from is the elapsed time at which noting is to begin, and skipped says that some measuring came before.
	from    float64
	skipped bool
	// again is set for the second run of a point.
	again bool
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
	t.measuring, t.skipped, t.from = false, false, 0
	t.rule, t.err = t.request.Rule(l.Values, l.recipe)
	const margin = 1.5 // over what the last point needed
	span := margin * t.lastSpan
	if spacing := t.rule.Grid.Spacing(); spacing > 0 {
		span = float64(t.keep+2) * spacing
	}
	if l.recipe.Until == 0 && !t.again {
		t.from = l.recipe.Transient + l.recipe.Time - span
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

// note takes a waypoint if it is time to, and returns how many intervals may pass before the next call.
func (t *tail) note(l *Lane, most float64) (rounds float64) {
	if t == nil || !t.measuring || *l.cell(abi.CellLive) == 0 {
		return most
	}
	const ampleSteps = 64 // several times an interval's
	elapsed, step := *l.cell(abi.CellElapsed), *l.cell(abi.CellStep)
	if l.recipe.Traits.Iterated {
		step = 1
	}
	if ahead := math.Floor((t.from - elapsed) / (ampleSteps * step)); ahead > 0 && len(t.waypoints) == 0 {
		t.skipped, t.stops = true, t.stops[:0]
		return min(most, ahead)
	}
	if last := len(t.waypoints) - len(t.cells); last >= 0 && t.waypoints[last] == elapsed { // the interval is being done again
		t.waypoints = t.waypoints[:last]
	}
	t.waypoints = t.snapshot(t.waypoints, l.work, l.index)
	if len(t.waypoints) > mostNoted {
		t.harvest(l)
	}
	return 1
}

// FindRows is for a lane that has Finished, before Rows. If it reports false, the point must be loaded and run again.
func (l *Lane) FindRows() bool {
	t := l.tail
	if t == nil || t.err != nil {
		return true
	}
	t.waypoints = t.snapshot(t.waypoints, l.work, l.index)
	t.harvest(l)
	full := len(t.stops) > t.keep*t.stopLen()
	t.measuring, t.again, t.lastSpan = false, t.skipped && !full, math.Inf(1)
	if full {
		t.lastSpan = l.at.Elapsed - t.stops[0]
	}
	return !t.again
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
	for size, start := t.stopLen(), t.stopLen(); start < len(t.stops); start += size {
		before, stop := t.stops[start-size:][:size], t.stops[start:][:size]
		for j := range l.logs {
			l.logs[j] = (stop[1+n+j] - before[1+n+j]) / (stop[0] - before[0])
		}
		visit(l.Values.Clock()+stop[0], stop[1:][:n], l.logs[:l.recipe.Count])
	}
	return nil
}
