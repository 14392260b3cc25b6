package runtime

import (
	"math"

	"github.com/lyapgen/lyapgen/runtime/internal/codec"
	"github.com/lyapgen/lyapgen/runtime/internal/engine"
	"github.com/lyapgen/lyapgen/runtime/internal/stats"
)

// record is what a Solver notes along the way, to judge its result by.
type record struct {
	measuring bool
	// initial is the motion before the transient, and first that after it.
	initial, first engine.Motion
	firstSteps     int64

	series  *stats.Series
	history *stats.History
	due     float64
	logs    []float64
}

func newRecord(e *engine.Engine) record {
	return record{initial: e.Motion(), series: stats.NewSeries(e.Count), history: stats.NewHistory(e.Count), logs: make([]float64, e.Count)}
}

func accepted(e *engine.Engine) int64 { return e.Progress().Attempts - e.Progress().Rejected }

func (r *record) start(e *engine.Engine) {
	r.measuring, r.first, r.firstSteps = true, e.Motion(), accepted(e)
}

// sample is called after every interval, and mostly has nothing to do.
func (r *record) sample(e *engine.Engine) {
	t := e.Progress().Elapsed - e.Start
	if t < r.due {
		return
	}
	looking := t >= r.history.Due()
	if looking {
		e.Tidy()
	}
	e.Logs(r.logs)
	if looking {
		look, m := r.history.Add(), e.Motion()
		if look.Time, look.Speed, look.Turning = t, m.Speed, 0; !r.atRest(m, e) && m.Turning < math.Inf(1) {
			look.Turning = m.Turning
		}
		r.series.Intervals(look.Estimates, r.run(e, t))
	}
	if t >= r.series.Due() {
		r.series.Add(t, r.logs)
	}
	r.due = min(r.series.Due(), r.history.Due())
}

// run describes the run up to time t, at which r.logs were taken.
func (r *record) run(e *engine.Engine, t float64) stats.Run {
	run := stats.Run{Time: t, Logs: r.logs, Steps: float64(accepted(e) - r.firstSteps), Tolerance: e.StepTolerance(), Trace: math.NaN()}
	if e.HasTrace() && e.Count == len(e.State()) {
		run.Trace = e.Progress().Trace
	}
	return run
}

// atRest reports whether the orbit has stopped, to rounding or for all practical purposes.
func (r *record) atRest(m engine.Motion, e *engine.Engine) bool {
	stepsPerTime := float64(accepted(e)) / e.Progress().Elapsed
	return m.Speed <= 1e-13*m.Size*stepsPerTime || m.Speed <= 1e-9*r.initial.Speed
}

func (r *record) code(c *codec.Codec) {
	c.Bool(&r.measuring)
	c.Float(&r.first.Speed, &r.first.Energy, &r.first.Action, &r.due)
	c.Int(&r.firstSteps)
	r.series.Code(c)
	r.history.Code(c)
}
