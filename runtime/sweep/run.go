package sweep

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/lyapgen/lyapgen/runtime"
	"github.com/lyapgen/lyapgen/runtime/internal/setup"
)

// queue hands out a shard's rows and takes them back. Workers call it at once.
type queue interface {
	// claim returns a row to compute. It reports false if there is none; unless wait is set, if there is none just now.
	claim(wait bool) (row int64, ok bool)
	// receiver returns the function by which one worker delivers its rows.
	receiver() func(row int64, r *Row) error
}

// Each calls visit with every row, one at a time but in no fixed order. The
// row is valid only during the call. An error from visit ends the sweep.
func (s Sweep) Each(ctx context.Context, visit func(*Row) error) error {
	p, err := s.plan()
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	return p.run(ctx, cancel, &visitQueue{rows: p.rows(), visit: visit})
}

type visitQueue struct {
	sync.Mutex
	next, rows int64
	visit      func(*Row) error
	err        error
}

func (q *visitQueue) claim(bool) (int64, bool) {
	q.Lock()
	defer q.Unlock()
	q.next++
	return q.next - 1, q.next <= q.rows
}

func (q *visitQueue) receiver() func(int64, *Row) error {
	return func(_ int64, r *Row) error {
		q.Lock()
		defer q.Unlock()
		if q.err == nil {
			q.err = q.visit(r)
		}
		return q.err
	}
}

// run computes the queue's rows. The first error cancels ctx.
func (p *plan) run(ctx context.Context, cancel context.CancelCauseFunc, q queue) error {
	var workers sync.WaitGroup
	for range min(int64(p.Options.Workers), p.rows()) {
		workers.Add(1)
		go func() {
			defer workers.Done()
			if err := p.work(ctx, q); err != nil {
				cancel(err)
			}
		}()
	}
	workers.Wait()
	return context.Cause(ctx)
}

// worker is what one thread needs for any point.
type worker struct {
	*plan
	queue   queue
	deliver func(int64, *Row) error
	values  *setup.Values
	row     Row
}

func (p *plan) work(ctx context.Context, q queue) error {
	values, err := p.newValues()
	if err != nil {
		return err
	}
	count := p.Options.Count
	w := &worker{p, q, q.receiver(), values, Row{Values: make([]float64, len(p.Axes)), Exponents: make([]float64, count), CI95: make([]float64, count)}}
	if o := p.Options; p.System.Model.Fused != nil && o.Step == 0 && o.Method != runtime.Differential {
		return w.runLanes(ctx)
	}
	for ctx.Err() == nil {
		row, ok := q.claim(true)
		if !ok {
			break
		}
		if err := w.runAlone(ctx, row); err != nil {
			return err
		}
	}
	return nil
}

// prepare computes the initial values of a row's point, and reports whether they are finite.
func (w *worker) prepare(row int64) bool {
	locate(w.row.Values, w.Axes, w.index(row))
	for i, place := range w.places {
		w.values.SetPlace(place, w.row.Values[i])
	}
	return w.values.Prepare() == nil
}

// finish delivers w.row as the outcome of a row, with its numbers already set if the status is StatusOK.
func (w *worker) finish(row int64, status string) error {
	r := &w.row
	r.Index, r.Status = w.index(row), status
	locate(r.Values, w.Axes, r.Index)
	if status != StatusOK {
		r.Sum, r.KaplanYorke, r.Warning = math.NaN(), math.NaN(), ""
		for i := range r.Exponents {
			r.Exponents[i], r.CI95[i] = math.NaN(), math.NaN()
		}
	}
	return w.deliver(row, r)
}

// runAlone computes a row as a run of its own.
func (w *worker) runAlone(ctx context.Context, row int64) error {
	if !w.prepare(row) {
		return w.finish(row, statusInvalid)
	}
	system, options := w.System, w.Options
	for i, a := range w.Axes {
		system = system.With(a.Name, w.row.Values[i])
	}
	options.Workers = 1
	result, err := runtime.Spectrum(ctx, system, options)
	if failure := new(runtime.RunError); errors.As(err, &failure) {
		return w.finish(row, failure.Cause)
	} else if err != nil {
		return err
	}
	copy(w.row.Exponents, result.Exponents)
	copy(w.row.CI95, result.CI95)
	w.row.Sum, w.row.KaplanYorke, w.row.Warning = result.Sum, result.KaplanYorke, ""
	warnings := result.Warnings[len(system.Model.Warnings):]
	if slices.ContainsFunc(result.CI95, math.IsNaN) { // the empty cells say as much as that warning
		warnings = warnings[1:]
	}
	if len(warnings) > 0 {
		w.row.Warning = warnings[0]
	}
	return w.finish(row, StatusOK)
}
