package sweep

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/lyapgen/lyapgen/runtime"
	"github.com/lyapgen/lyapgen/runtime/abi"
	"github.com/lyapgen/lyapgen/runtime/internal/crew"
	"github.com/lyapgen/lyapgen/runtime/internal/engine"
	"github.com/lyapgen/lyapgen/runtime/internal/frame"
	"github.com/lyapgen/lyapgen/runtime/internal/simd"
	"github.com/lyapgen/lyapgen/runtime/internal/stats"
)

// samples is how often a lane calls in the span measured: enough for an interval, and few enough to cost little.
const samples = 24

// batch drives a batch kernel. It acts on a lane only when that lane calls, so
// that when the kernel happens to return has no effect on any row.
type batch struct {
	*worker
	engine.Workspace
	model *abi.Model
	lanes []lane
	field *engine.Field
	start frame.Vectors // the tangents that every point starts from

	logs, state []float64
	estimates   []stats.Estimate
}

type lane struct {
	busy, measuring bool
	row             int64
	initial         []float64
	firstStep       float64
	// transientSteps were taken before measuring began.
	transientSteps float64
	pace           engine.Pace
	series         *stats.Series
}

func (w *worker) runLanes(ctx context.Context) error {
	m, count := w.System.Model, w.Options.Count
	kernel := engine.BatchKernel(m, simd.Level(slices.Index(runtime.Kernels(), w.Options.Kernel)))
	field, err := engine.NewField(w.values)
	if err != nil {
		return err
	}
	seeded, spare := frame.New(m.Dim, count, false, simd.Portable, crew.New(1)), frame.NewVectors(m.Dim, count)
	seeded.Seed(w.Options.Seed, &spare)
	b := &batch{worker: w, Workspace: engine.NewWorkspace(kernel), model: m, lanes: make([]lane, kernel.Lanes), field: field, start: seeded.Q,
		logs: make([]float64, count), state: make([]float64, m.Dim), estimates: make([]stats.Estimate, count)}
	for i := range b.lanes {
		b.lanes[i] = lane{initial: make([]float64, m.Dim), series: stats.NewSeries(count)}
	}
	for done := ctx.Done(); ; {
		select {
		case <-done:
			return nil
		default:
		}
		if busy, err := b.refill(); err != nil || !busy {
			return err
		}
		if err := b.round(ctx); err != nil {
			return err
		}
	}
}

// refill gives each idle lane a point, and reports whether any is now busy.
func (b *batch) refill() (busy bool, err error) {
	busy = slices.ContainsFunc(b.lanes, func(l lane) bool { return l.busy })
	for i := 0; i < len(b.lanes) && err == nil; {
		if b.lanes[i].busy {
			i++
			continue
		}
		row, ok := b.queue.claim(!busy)
		if !ok {
			break
		}
		if b.prepare(row) {
			b.load(i, row)
			busy = true
		} else {
			err = b.finish(row, statusInvalid)
		}
	}
	return busy, err
}

// load starts the prepared point in lane i.
func (b *batch) load(i int, row int64) {
	l, o := &b.lanes[i], &b.Options
	l.busy, l.measuring, l.row, l.pace = true, false, row, engine.Pace{}
	for cell := range abi.FirstParCell {
		*b.At(cell, i) = 0
	}
	b.Configure(i, b.values, o.Tol)
	*b.At(abi.CellBudget, i), *b.At(abi.CellEnd, i) = 1, o.Transient
	if o.Method == runtime.Lambda {
		*b.At(abi.CellJacobi, i) = 1
	}
	copy(l.initial, b.values.State())
	if !b.model.Discrete {
		rate, slopes := b.field.Move(b.values.Clock(), l.initial)
		l.firstStep = engine.FirstStep(l.initial, rate, slopes)
		*b.At(abi.CellStep, i) = min(o.MaxStep, l.firstStep)
	}
	for c, x := range l.initial {
		*b.At(b.State+c, i) = x
	}
	for j := range o.Count {
		for c := range b.model.Dim {
			*b.Tangent(i, j, c) = *b.start.At(c, j)
		}
		*b.Tangent(i, j, b.model.Dim) = 0
	}
	if o.Transient == 0 {
		b.beginMeasuring(i)
	}
	b.schedule(i)
}

func (b *batch) beginMeasuring(i int) {
	l, o := &b.lanes[i], &b.Options
	l.measuring, l.transientSteps = true, b.steps(i)
	*b.At(abi.CellEnd, i), *b.At(abi.CellTrace, i) = o.Transient+o.Time, 0
	if l.series.Reset(o.Time / samples); o.Until > 0 {
		l.series.Reset(0)
	}
	for j := range o.Count {
		length := math.Sqrt(b.squaredLength(i, j))
		for c := range b.model.Dim {
			*b.Tangent(i, j, c) /= length
		}
		*b.Tangent(i, j, b.model.Dim) = 0
	}
}

func (b *batch) steps(i int) float64 { return *b.At(abi.CellAttempts, i) - *b.At(abi.CellRejected, i) }

func (b *batch) squaredLength(i, j int) (sum float64) {
	for c := range b.model.Dim {
		v := *b.Tangent(i, j, c)
		sum += v * v
	}
	return sum
}

// schedule tells lane i when to call next.
func (b *batch) schedule(i int) {
	l, due, measured := &b.lanes[i], *b.At(abi.CellEnd, i), *b.At(abi.CellElapsed, i)
	if l.measuring {
		due, measured = min(due, b.Options.Transient+l.series.Due()), measured-b.Options.Transient
	}
	*b.At(abi.CellMaxStep, i) = engine.LongestStep(b.Options.MaxStep, l.firstStep, measured)
	attempts := l.pace.Next()
	if limit := b.Options.MaxSteps; limit > 0 {
		attempts = min(attempts, limit+1)
	}
	*b.At(abi.CellCallTime, i), *b.At(abi.CellCallAttempts, i) = due, float64(attempts)
	if b.model.Discrete {
		*b.At(abi.CellCallAttempts, i) = math.Inf(1)
	}
}

// round runs the kernel until a lane calls, and answers the calls.
func (b *batch) round(ctx context.Context) error {
	// Assembly cannot be preempted, so it comes back now and then.
	const rounds = 256
	for i := range b.lanes {
		*b.At(abi.CellRounds, i) = rounds
	}
	b.Run(&b.Numbers[0], b.Options.Count)
	for i := range b.lanes {
		call, l := *b.At(abi.CellCall, i), &b.lanes[i]
		if call == abi.CallNone {
			continue
		}
		var status string
		if call == abi.CallFailed {
			status = string(b.cause(i))
		} else if call == abi.CallDue {
			if status = b.attend(i); status == "" {
				b.schedule(i)
				continue
			}
		}
		l.busy, *b.At(abi.CellLive, i) = false, 0
		var err error
		if call == abi.CallSingular { // the general engine can follow a direction that vanishes
			err = b.runAlone(ctx, l.row)
		} else {
			err = b.finish(l.row, status)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (b *batch) stateOf(i int) []float64 {
	for c := range b.state {
		b.state[c] = *b.At(b.State+c, i)
	}
	return b.state
}

func (b *batch) cause(i int) engine.Cause {
	switch b.stateOf(i); {
	case b.model.Discrete && slices.ContainsFunc(b.state, math.IsNaN):
		return engine.Undefined
	case engine.FarFrom(b.lanes[i].initial, b.state), b.lanes[i].pace.Escaping():
		return engine.Diverged
	case *b.At(abi.CellError, i) == abi.NotANumber:
		return engine.Undefined
	}
	elapsed := *b.At(abi.CellElapsed, i)
	b.prepare(b.lanes[i].row)
	if b.field.Move(b.values.Clock()+elapsed, b.state); b.field.UndefinedAhead(elapsed) {
		return engine.Undefined
	}
	return engine.Stalled
}

// attend answers a lane's regular call. It returns the row's status once that is known.
func (b *batch) attend(i int) string {
	l, o := &b.lanes[i], &b.Options
	now := engine.Progress{Elapsed: *b.At(abi.CellElapsed, i), Attempts: int64(*b.At(abi.CellAttempts, i))}
	horizon, ended := o.Transient+o.Time, now.Elapsed >= *b.At(abi.CellEnd, i)
	if o.Until > 0 {
		horizon = min(horizon, 100*now.Elapsed)
	}
	if !b.model.Discrete && l.pace.Check(&now, b.stateOf(i), horizon, o.MaxSteps, b.model.Dim*o.Count) != "" {
		return string(b.cause(i))
	}
	if !l.measuring {
		if ended {
			b.beginMeasuring(i)
		}
		return ""
	}
	t := now.Elapsed - o.Transient
	for j := range b.logs {
		b.logs[j] = *b.Tangent(i, j, b.model.Dim)*math.Ln2 + math.Log(b.squaredLength(i, j))/2
	}
	slices.SortFunc(b.logs, func(x, y float64) int { return cmp.Compare(y, x) })
	if ended {
		t = o.Time
	}
	if (ended || o.Until > 0) && b.estimate(i, t) < o.Until || ended {
		b.report(i, t)
		return StatusOK
	}
	if now.Elapsed >= *b.At(abi.CellCallTime, i) {
		l.series.Add(t, b.logs)
	}
	return ""
}

// estimate fills b.estimates, and returns the widest half-width.
func (b *batch) estimate(i int, t float64) float64 {
	run := stats.Run{Time: t, Logs: b.logs, Steps: b.steps(i) - b.lanes[i].transientSteps}
	if run.Trace = math.NaN(); !b.model.Discrete {
		if run.Tolerance = b.Options.Tol; len(b.logs) == b.model.Dim {
			run.Trace = *b.At(abi.CellTrace, i)
		}
	}
	b.lanes[i].series.Estimate(b.estimates, run)
	return stats.Widest(b.estimates)
}

// report fills in the row from b.estimates.
func (b *batch) report(i int, t float64) {
	r, size := &b.row, 0.0
	r.Sum, r.KaplanYorke, r.Warning = 0, stats.KaplanYorke(b.estimates, b.model.Dim), ""
	for j, e := range b.estimates {
		r.Exponents[j], r.CI95[j] = e.Value, e.HalfWidth
		r.Sum, size = r.Sum+e.Value, size+math.Abs(e.Value)
	}
	if stats.Shifted(b.estimates, b.model.Dim, t) {
		r.Warning = "the estimates are still moving, as in transient chaos: raise --transient"
	}
	trace := *b.At(abi.CellTrace, i) / t
	if !b.model.Discrete && len(b.estimates) == b.model.Dim && math.Abs(r.Sum-trace) > 1e-5*(size+b.steps(i)/t) {
		r.Warning = fmt.Sprintf("the exponents add up to %.8g, but the mean of tr θ is %.8g: lower --tol", r.Sum, trace)
	}
}
