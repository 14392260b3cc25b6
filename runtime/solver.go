package runtime

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lyapgen/lyapgen/runtime/internal/engine"
	"github.com/lyapgen/lyapgen/runtime/internal/setup"
	"github.com/lyapgen/lyapgen/runtime/internal/stats"
)

// RunError is an orbit that could not be followed. Any other error but a
// context's means that the model or the options do not suit the run.
type RunError struct {
	// Cause is one of "diverged", "undefined", "stalled", "sliding" and "bad-metric".
	Cause string
	// Time is the model's clock when it failed, and Variable the one most involved.
	Time     float64
	Variable string
	message  string
}

func (e *RunError) Error() string { return e.message }

// Spectrum does a whole run. If ctx ends first it returns the context's error,
// and the partial result if anything had been measured.
func Spectrum(ctx context.Context, system System, options Options) (*Result, error) {
	s, err := NewSolver(system, options)
	if err != nil {
		return nil, err
	}
	if err = s.advanceTo(ctx, s.options.Time, true); err != nil && !errors.Is(err, ctx.Err()) {
		return nil, err
	}
	return s.Result(), err
}

// Solver is a run in progress. It is not safe for concurrent use.
type Solver struct {
	options Options
	values  *setup.Values
	engine  *engine.Engine
	record  record
	// beforeEnd is the checkpoint from just before the run's last interval, once it has ended.
	beforeEnd []byte
}

// NewSolver returns a solver at the system's initial state.
func NewSolver(system System, options Options) (*Solver, error) {
	options, err := options.Resolve(system)
	if err != nil {
		return nil, err
	}
	values, err := system.prepare()
	if err != nil {
		return nil, err
	}
	e, err := engine.New(values, options.config(system.Model))
	if err != nil {
		return nil, err
	}
	return &Solver{options: options, values: values, engine: e, record: newRecord(e)}, nil
}

// Run goes on until the options' Time or Until is reached. If ctx ends first
// it returns the context's error; calling Run again then carries on, to the
// very result that an unbroken run gives.
func (s *Solver) Run(ctx context.Context) error {
	s.engine.BeforeLast = func() {
		if s.record.measuring {
			s.beforeEnd = s.Checkpoint()
		}
	}
	defer func() { s.engine.BeforeLast = nil }()
	return s.advanceTo(ctx, s.options.Time, true)
}

// Advance measures for a further span, whatever the options' Time and Until.
// The first call runs the transient too. It does not allocate, unless it starts threads.
func (s *Solver) Advance(ctx context.Context, span float64) error {
	if !(span >= 0 && span <= math.MaxFloat64) || s.values.Model().Discrete && span != math.Trunc(span) {
		return fmt.Errorf("cannot advance by %v", span)
	}
	s.beforeEnd = nil
	return s.advanceTo(ctx, s.Time()+span, false)
}

func (s *Solver) advanceTo(ctx context.Context, time float64, mayStopEarly bool) error {
	e, transient := s.engine, s.options.Transient
	e.Open()
	defer e.Close()
	done := ctx.Done()
	for {
		now, end := e.Progress().Elapsed, transient
		if !s.record.measuring && now >= transient {
			e.Restart()
			s.record.start(e)
		}
		if s.record.measuring {
			if end += time; now >= end || mayStopEarly && s.converged() {
				return nil
			}
		}
		select {
		case <-done:
			return ctx.Err()
		default:
		}
		horizon := transient + time
		if mayStopEarly && s.options.Until > 0 {
			horizon = min(horizon, 100*now)
		}
		if err := e.Interval(ctx, end, horizon); err != nil {
			return exported(err)
		}
		if s.record.measuring {
			s.record.sample(e)
		}
	}
}

func exported(err error) error {
	var f *engine.Failure
	if errors.As(err, &f) {
		return &RunError{string(f.Cause), f.Time, f.Variable, f.Message}
	}
	return err
}

// converged reports whether the running estimates, taken just now, meet Until.
func (s *Solver) converged() bool {
	look := s.record.history.Last()
	return s.options.Until > 0 && look != nil && look.Time == s.engine.Progress().Elapsed-s.engine.Start &&
		stats.Widest(look.Estimates[:s.options.Count]) < s.options.Until
}

// Time returns the span measured so far.
func (s *Solver) Time() float64 {
	switch elapsed := s.engine.Progress().Elapsed; {
	case !s.record.measuring:
		return 0
	case elapsed == s.options.Transient+s.options.Time: // subtracting could round
		return s.options.Time
	default:
		return elapsed - s.engine.Start
	}
}

// Progress is a quick look at a run.
type Progress struct {
	// Fraction is how much of the run is done, the transient included. With Until it is a forecast.
	Fraction float64
	// Leading is a recent estimate of the largest exponent, or NaN.
	Leading float64
}

// Progress returns where the run stands.
func (s *Solver) Progress() Progress {
	p, total := Progress{Leading: math.NaN()}, s.options.Time
	if look := s.record.history.Last(); look != nil {
		p.Leading = look.Estimates[0].Value
		if excess := stats.Widest(look.Estimates[:s.options.Count]) / s.options.Until; excess < math.Inf(1) {
			total = min(total, look.Time*excess*excess)
		}
	}
	p.Fraction = min(1, s.engine.Progress().Elapsed/(s.options.Transient+total))
	return p
}

// State returns a copy of the state.
func (s *Solver) State() []float64 { return slices.Clone(s.engine.State()) }

// Exponents returns the finite-time exponents, descending, or nil if nothing has been measured.
func (s *Solver) Exponents() []float64 {
	if s.Time() == 0 {
		return nil
	}
	logs, _ := s.engine.Spectrum()
	floats.Scale(1/s.Time(), logs)
	return logs[:s.options.Count]
}

// Vectors returns the direction of each exponent as a column: Λ's eigenvectors
// or, for QR, the Gram-Schmidt vectors. With a metric g = RᵀR they are in the
// frame of R. The column of an exponent of −∞ is zero.
func (s *Solver) Vectors() *mat.Dense {
	_, vectors := s.engine.Spectrum()
	return vectors.Slice(0, s.values.Model().Dim, 0, s.options.Count).(*mat.Dense)
}

// Lambda returns Λ = L/(T+1), where L = ½·ln(F·Fᵀ) and T is the span measured.
// It is nil for QR, for part of a spectrum, and if an exponent is −∞.
func (s *Solver) Lambda() *mat.SymDense { return s.lambda(s.engine.Spectrum()) }

func (s *Solver) lambda(logs []float64, vectors *mat.Dense) *mat.SymDense {
	n := s.values.Model().Dim
	if s.options.Method == QR || s.options.Count < n || math.IsInf(logs[n-1], -1) {
		return nil
	}
	lambda, scaled := mat.NewSymDense(n, nil), make([]float64, n)
	if !s.record.measuring {
		return lambda
	}
	for i := range n {
		floats.MulTo(scaled, vectors.RawRowView(i), logs)
		for j := i; j < n; j++ {
			lambda.SetSym(i, j, floats.Dot(scaled, vectors.RawRowView(j))/(s.Time()+1))
		}
	}
	return lambda
}
