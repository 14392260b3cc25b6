package engine

import (
	"context"
	"fmt"
	"math"

	"github.com/lyapgen/lyapgen/runtime/abi"
	"github.com/lyapgen/lyapgen/runtime/internal/codec"
	"github.com/lyapgen/lyapgen/runtime/internal/crew"
	"github.com/lyapgen/lyapgen/runtime/internal/frame"
	"github.com/lyapgen/lyapgen/runtime/internal/lyapunov"
	"github.com/lyapgen/lyapgen/runtime/internal/setup"
	"github.com/lyapgen/lyapgen/runtime/internal/simd"
	"github.com/lyapgen/lyapgen/runtime/internal/tape"
)

// Progress is the scalar part of where a run stands.
type Progress struct {
	Elapsed float64
	Step    float64 // the next to try
	// Trace is the integral of tr θ since Restart, with what jumps and the metric add to it.
	Trace                         float64
	Attempts, Rejected, Crossings int64
}

type position struct {
	Progress
	state, modes []float64
}

func (p *position) set(from *position) {
	p.Progress = from.Progress
	copy(p.state, from.state)
	copy(p.modes, from.modes)
}

// Engine is one run. It is not safe for concurrent use.
type Engine struct {
	Config
	model  *abi.Model
	values *setup.Values
	crew   *crew.Crew

	now, next position
	// Start is the elapsed time at the last Restart.
	Start     float64
	firstStep float64
	budget    int64 // steps in the next interval
	pace      Pace
	// Inexact is the worst loss that no shorter interval could avoid, and
	// Rounded says that a direction was lost altogether: see frame.Loss.
	Inexact float64
	Rounded bool

	orbit    *orbit
	switches *switches // nil for a smooth model
	carriers []carrier
	tangents *tangents     // nil for adaptive Differential; with a fixed step they show how far it drifts
	matrix   *differential // nil for the others
	// Where both of these are nil, the general stepper runs.
	fused    *fused
	iterated *iterated

	// BeforeLast, if not nil, is called before an interval that reached its
	// end is made the engine's state. Up to then the end had no effect on the run.
	BeforeLast func()
}

// carrier is what moves along with the orbit: tangent vectors, or Λ itself.
type carrier interface {
	// begin starts an interval from the engine's state.
	begin()
	// try follows the orbit's last attempt, and returns the square of its own error.
	try(h float64) float64
	accept()
}

// New returns an engine at the initial state in values, which have been prepared.
func New(values *setup.Values, config Config) (*Engine, error) {
	m := values.Model()
	if m.Discrete {
		config.Tableau = abi.Tableau{A: [][]float64{{}}, B: []float64{1}}
	}
	links := tape.Count(m)
	workers := usefulWorkers(m, config, links)
	if need := bytesNeeded(m, config, links, workers); need > config.MaxMemory {
		return nil, fmt.Errorf("the run would need %.3g GB of memory, past the limit of %.3g GB: ask for fewer exponents with --count and the lambda or qr method, or raise --max-memory", need/1e9, config.MaxMemory/1e9)
	}
	e := &Engine{Config: config, model: m, values: values, crew: crew.New(workers), budget: 1}
	var err error
	if e.orbit, err = newOrbit(values, config.Tableau, config.Level); err != nil {
		return nil, err
	}
	e.now, e.next = newPosition(m), newPosition(m)
	copy(e.now.state, values.State())
	if len(m.Switches) > 0 {
		e.switches = newSwitches(e)
	}
	if config.Method == Differential {
		e.matrix = newDifferential(e)
		e.carriers = append(e.carriers, e.matrix)
	}
	if config.Method != Differential || config.Step != 0 {
		e.tangents = newTangents(e)
		e.carriers = append(e.carriers, e.tangents)
		e.fused, e.iterated = newFused(e), newIterated(e)
	}
	e.orbit.settle(&e.now)
	e.now.Step = config.Step
	if config.Step == 0 {
		first := e.orbit.first()
		e.firstStep = FirstStep(first.state, first.rate, first.slopes.Links)
		e.now.Step = min(config.MaxStep, e.firstStep)
	}
	return e, nil
}

func newPosition(m *abi.Model) position {
	guards := 0
	for _, s := range m.Switches {
		guards += s.Count
	}
	return position{state: make([]float64, m.Dim), modes: make([]float64, guards)}
}

// usefulWorkers leaves alone a step too short to be worth sharing.
func usefulWorkers(m *abi.Model, c Config, links int) int {
	blocks := (c.Count + simd.Width - 1) / simd.Width
	if c.Method == Differential {
		return 1
	}
	return max(1, min(c.Workers, blocks, blocks*(links+6*m.Dim)/2000))
}

func bytesNeeded(m *abi.Model, c Config, links, workers int) float64 {
	points := float64(len(c.Tableau.B) + 2)
	need := 8*points*float64(m.WorkLen+2*links) + 24*float64(links)
	if c.Method == Differential {
		need += lyapunov.Bytes(m.Dim, c.Tableau)
	}
	vectors := 4 * 8 * float64(m.Dim) * float64(c.Count+simd.Width) // two at work, a checkpoint and a result
	scratch := float64(workers) * 8 * simd.Width * float64((simd.Slots+4)*(m.WorkLen-m.Dim))
	return need + vectors + scratch + frame.Bytes(m.Dim, c.Count, c.Method != QR)
}

// Progress returns where the run stands.
func (e *Engine) Progress() *Progress { return &e.now.Progress }

// State returns the state. It is valid until the next Interval.
func (e *Engine) State() []float64 { return e.now.state }

// Open starts the engine's threads, if it has any, and Close stops them.
func (e *Engine) Open() { e.crew.Start() }

// Close undoes Open.
func (e *Engine) Close() { e.crew.Stop() }

// Restart begins measuring afresh, from the present state.
func (e *Engine) Restart() {
	e.Start, e.now.Trace, e.Inexact, e.Rounded = e.now.Elapsed, 0, 0, false
	if e.matrix != nil {
		e.matrix.now.Reset()
	}
	switch {
	case e.tangents == nil:
	case e.tangents.frame.Collapsed():
		e.tangents.frame.Seed(e.Seed, &e.tangents.current)
	default:
		e.tangents.frame.Restart()
	}
}

// Interval advances by a few steps, but not past the elapsed time end.
// The run is expected to go on until horizon. After an error the engine stands where it stood.
func (e *Engine) Interval(ctx context.Context, end, horizon float64) error {
	// Early intervals are short, so that a short run still gives many samples.
	budget := min(e.budget, 1+e.now.Attempts/64)
	var loss frame.Loss
	regrown := e.iterated != nil && e.iterated.run(end)
	if regrown {
		loss = e.tangents.factor()
	}
	for !regrown {
		if e.fused == nil || !e.fused.run(end, budget) {
			if err := e.steps(ctx, end, budget); err != nil {
				return err
			}
		}
		if e.tangents == nil {
			break
		}
		if loss = e.tangents.factor(); loss.Factor <= abi.MaxLoss || budget == 1 {
			break
		}
		budget /= 2
	}
	if math.IsNaN(loss.Factor) {
		return e.badTangents()
	}
	pace := e.pace
	if e.Step == 0 && !e.model.Discrete {
		if problem := pace.Check(&e.next.Progress, e.next.state, horizon, e.MaxSteps, e.model.Dim*e.Count); problem != "" {
			return e.stalled(problem, pace.Escaping())
		}
	}
	if e.next.Elapsed == end && e.BeforeLast != nil {
		e.BeforeLast()
	}
	e.now, e.next, e.pace = e.next, e.now, pace
	if e.matrix != nil {
		e.matrix.now, e.matrix.next = e.matrix.next, e.matrix.now
	}
	if e.tangents != nil {
		if regrown {
			e.tangents.frame.Regrow(e.iterated.powers)
		}
		e.tangents.frame.Absorb(&e.tangents.current)
	}
	if loss.Factor > abi.MaxLoss {
		e.Inexact, e.Rounded = max(e.Inexact, loss.Inexact), e.Rounded || loss.Rounded
	}
	e.budget = e.nextBudget(budget, loss.Factor)
	return nil
}

func (e *Engine) nextBudget(budget int64, loss float64) int64 {
	const maxBudget = 32
	switch {
	case e.Method == QR && e.Step != 0: // as in the paper's comparison
		return 1
	case loss > abi.HighLoss:
		return max(1, budget*3/4)
	case loss < abi.LowLoss:
		return min(maxBudget, budget+1)
	}
	return budget
}

// Code saves or restores all that changes in a run.
func (e *Engine) Code(c *codec.Codec) {
	p := &e.now
	c.Float(&p.Elapsed, &p.Step, &p.Trace, &e.Start, &e.Inexact)
	c.Int(&p.Attempts, &p.Rejected, &p.Crossings, &e.budget)
	e.pace.code(c)
	c.Bool(&e.Rounded)
	c.Floats(p.state, p.modes)
	if e.matrix != nil {
		e.matrix.now.Code(c)
	}
	if e.tangents != nil {
		e.tangents.frame.Code(c)
	}
}
