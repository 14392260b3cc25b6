package lanes

import (
	"math"
	"slices"

	"github.com/lyapgen/lyapgen/runtime/abi"
	"github.com/lyapgen/lyapgen/runtime/internal/engine"
	"github.com/lyapgen/lyapgen/runtime/internal/growth"
	"github.com/lyapgen/lyapgen/runtime/internal/locate"
	"github.com/lyapgen/lyapgen/runtime/internal/orbit"
	"github.com/lyapgen/lyapgen/runtime/internal/pick"
)

// retracer goes over one point's intervals again, a step at a time. It has a
// workspace of its own, in which each lane takes another interval, the last first.
type retracer struct {
	recipe  *engine.Recipe
	request pick.Request
	keep    int
	work    engine.Workspace
	// cells lists what a snapshot holds, beginning with the elapsed time and the step, and ending with the modes.
	cells   []int
	tracers []tracer
	// lastSpan is the time that the last point's rows covered, or +∞ if it had too few.
	lastSpan float64

	// These are of the point in hand.
	point *Lane
	rule  *pick.Rule
	found []float64

	vectors, modes []float64
	order          []int
}

// tracer is one lane of a retracer.
type tracer struct {
	*retracer
	index int
	busy  bool
	// reached is the elapsed time after the last step, and end that at which the interval ends.
	reached, end float64

	// A search goes back to before the last step, and then on from after it.
	searching     bool
	search        locate.Search
	last          locate.Sample
	before, after []float64
}

func newRetracer(recipe *engine.Recipe, k abi.Kernel, request pick.Request, keep int) *retracer {
	n := recipe.Model.Dim
	r := &retracer{recipe: recipe, request: request, keep: keep, lastSpan: math.Inf(1), work: engine.NewWorkspace(k),
		cells: []int{abi.CellElapsed, abi.CellStep, abi.CellMaxStep}, vectors: make([]float64, n*recipe.Carried)}
	add := func(first, count int) {
		for i := range count {
			r.cells = append(r.cells, first+i)
		}
	}
	add(k.State, n)
	for j := range recipe.Carried {
		add(k.Tangents+j*k.Stride, n+1)
	}
	if k.Scales != 0 {
		add(k.Scales, n)
	}
	r.modes = orbit.NewPosition(recipe.Model).Modes
	add(k.Modes, len(r.modes))
	for i := range k.Lanes {
		r.tracers = append(r.tracers, tracer{retracer: r, index: i})
	}
	return r
}

func (r *retracer) stopLen() int { return 1 + r.recipe.Model.Dim + r.recipe.Carried }

// snapshot appends where a lane of a workspace stands.
func (r *retracer) snapshot(dst []float64, work *engine.Workspace, lane int) []float64 {
	numbers, lanes := work.Numbers[lane:], work.Lanes
	for _, cell := range r.cells {
		dst = append(dst, numbers[cell*lanes])
	}
	return dst
}

// retrace returns, in no order, the stops between the waypoints: all, or at least the last keep+1.
func (r *retracer) retrace(point *Lane, rule *pick.Rule, waypoints []float64) []float64 {
	r.point, r.rule, r.found = point, rule, r.found[:0]
	for lane := range r.tracers {
		r.work.Configure(lane, point.Values, r.recipe.Tol)
		*r.work.At(abi.CellBudget, lane), *r.work.At(abi.CellLive, lane) = 1, 0
	}
	size := len(r.cells)
	for end := len(waypoints) - size; ; {
		busy := false
		for i := range r.tracers {
			t := &r.tracers[i]
			if t.busy {
				t.attend()
			}
			for ; !t.busy && end > 0 && len(r.found) <= r.keep*r.stopLen(); end -= size {
				t.begin(waypoints[end-size:end], waypoints[end])
			}
			busy = busy || t.busy
		}
		if !busy {
			return r.found
		}
		r.work.Run(&r.work.Numbers[0], r.recipe.Carried)
	}
}

func (t *tracer) cell(cell int) *float64 { return t.work.At(cell, t.index) }

// restore goes to a snapshot, from which the kernel is to step towards end.
func (t *tracer) restore(snapshot []float64, end float64) {
	numbers, lanes := t.work.Numbers[t.index:], t.work.Lanes
	for i, cell := range t.cells {
		numbers[cell*lanes] = snapshot[i]
	}
	*t.cell(abi.CellEnd) = end
}

func (t *tracer) begin(waypoint []float64, end float64) {
	t.restore(waypoint, end)
	t.reached, t.end, t.searching = waypoint[0], end, false
	if t.rule.Searches() {
		t.search.Target, t.last, t.before = t.rule.Target, t.sample(), append(t.before[:0], waypoint...)
	}
	t.proceed()
}

// proceed says where to step next, or frees the lane.
func (t *tracer) proceed() {
	t.busy, *t.cell(abi.CellLive) = t.reached < t.end, 0
	if t.busy && t.rule.Grid.Spacing() > 0 {
		*t.cell(abi.CellEnd), t.busy = t.rule.Grid.Next(t.reached, t.end)
	}
	if t.busy {
		*t.cell(abi.CellLive) = 1
	}
}

// attend looks at the outcome of an attempt.
func (t *tracer) attend() {
	elapsed := *t.cell(abi.CellElapsed)
	arrived := elapsed >= *t.cell(abi.CellEnd)
	switch {
	case !t.recipe.Traits.Iterated && !(*t.cell(abi.CellStep) > abi.CollapsedStep*elapsed):
		t.reached, t.searching = t.end, false // the lane itself went through here, so this is only a guard against looping
	case t.searching && arrived:
		t.tell()
	case t.searching || elapsed == t.reached:
		return
	case t.rule.Searches():
		t.reached = elapsed
		t.inspect()
	default:
		t.reached = elapsed
		if t.rule.Grid.Spacing() == 0 || arrived {
			t.stop()
		}
	}
	if !t.searching {
		t.proceed()
	}
}

// sample evaluates the model where the lane stands.
func (t *tracer) sample() locate.Sample {
	p, values, v := t.point.point, t.point.Values, t.rule.Variable
	for i := range p.State {
		p.State[i] = *t.cell(t.work.State + i)
	}
	for i := range t.modes {
		t.modes[i] = *t.cell(t.work.Modes + i)
	}
	s := locate.Sample{Time: *t.cell(abi.CellElapsed), Value: p.State[v]}
	p.Work[len(p.State)] = values.Clock() + s.Time
	t.recipe.Model.Eval(p.Work, p.Slopes.Links, values.Par, t.modes)
	s.Rate = p.Rate[v]
	if t.recipe.Traits.Iterated {
		s.Rate -= s.Value
	}
	return s
}

// inspect looks for the target in the step just taken.
func (t *tracer) inspect() {
	from := t.last
	t.last, *t.cell(abi.CellEnd) = t.sample(), t.end
	// A kernel crosses a switch only this early in a step. The rate may jump there, so that part is searched by itself.
	early := from.Time + t.before[1]/32
	crossed := !slices.Equal(t.modes, t.before[len(t.before)-len(t.modes):])
	switch {
	case crossed && t.reached > early && early > from.Time:
		t.restore(t.before, early)
		t.last, t.reached = from, from.Time
	case t.recipe.Traits.Iterated:
		if t.rule.Target.Passed(from, t.last) {
			t.stop()
		}
	case t.search.Begin(from, t.last):
		t.searching, t.after = true, t.snapshot(t.after[:0], &t.work, t.index)
		t.restore(t.before, t.search.Next)
	default:
		t.before = t.snapshot(t.before[:0], &t.work, t.index)
	}
}

// tell gives the search the sample that it asked for.
func (t *tracer) tell() {
	outcome := t.search.Tell(t.sample())
	if outcome == locate.Again {
		t.restore(t.before, t.search.Next)
		return
	}
	if outcome == locate.Found {
		if !t.rule.Target.Peak {
			*t.cell(t.work.State + t.rule.Variable) = t.rule.Target.Level
		}
		t.stop()
	}
	t.searching, t.before, t.after = false, t.after, t.before
	t.restore(t.before, t.end)
}

// stop adds the lane's point to those found.
func (t *tracer) stop() {
	n, count := t.recipe.Model.Dim, t.recipe.Carried
	t.found = append(t.found, *t.cell(abi.CellElapsed))
	for i := range n {
		t.found = append(t.found, *t.cell(t.work.State + i))
	}
	for j := range count {
		v := t.vectors[j*n:][:n]
		for i := range v {
			v[i] = *t.work.Tangent(t.index, j, i)
		}
		length := orthonormalise(v, t.vectors[:j*n])
		t.found = append(t.found, *t.work.Tangent(t.index, j, n)*math.Ln2+math.Log(length))
	}
	if t.recipe.Method == engine.Lambda { // its tangents change places
		growth.Descend(t.found[len(t.found)-count:])
	}
}

// orthonormalise takes from v its part along earlier vectors, and returns the length of what is left.
func orthonormalise(v, earlier []float64) float64 {
	dot := func(u []float64) (sum float64) {
		for i, x := range v {
			sum += x * u[i]
		}
		return sum
	}
	for ; len(earlier) > 0; earlier = earlier[len(v):] {
		part := dot(earlier)
		for i := range v {
			v[i] -= part * earlier[i]
		}
	}
	length := math.Sqrt(dot(v))
	for i := range v {
		v[i] /= length
	}
	return length
}
