package runtime

import (
	"math"
	"slices"

	"github.com/lyapgen/lyapgen/runtime/abi"
	"github.com/lyapgen/lyapgen/runtime/internal/engine"
	"github.com/lyapgen/lyapgen/runtime/internal/stats"
)

// Verdict is the kind of motion that a spectrum and its intervals show.
type Verdict string

// The verdicts. FixedPoint and Periodic say nothing of stability: the exponents do.
const (
	FixedPoint    Verdict = "fixed point"
	Periodic      Verdict = "periodic"
	QuasiPeriodic Verdict = "quasi-periodic"
	Chaotic       Verdict = "chaotic"
	Hyperchaotic  Verdict = "hyperchaotic"
	Undecided     Verdict = "undecided"
)

// evidence is all that the verdict and the warnings rest on.
type evidence struct {
	*Result
	model    *abi.Model
	par      []float64
	engine   *engine.Engine
	spectrum []stats.Estimate
	// first and last are the motion at the two ends of the span measured.
	first, last         engine.Motion
	atRest, startedRest bool
	// steps were taken in that span, and the orbit turned at a mean rate of turning.
	steps, turning float64
	// speedGain is the logarithm of the top speed late in the span over that in its first half.
	speedGain float64
}

func (s *Solver) gather(r *Result, spectrum []stats.Estimate) *evidence {
	e, record := s.engine, &s.record
	v := &evidence{Result: r, model: s.values.Model(), par: s.values.Par, engine: e, spectrum: spectrum, first: record.first, last: e.Motion(),
		steps: float64(r.Steps - record.firstSteps), turning: record.history.MeanTurning()}
	v.atRest = record.atRest(v.last, e)
	early, late := max(v.first.Speed, record.history.TopSpeed(0, r.Time/2)), max(v.last.Speed, record.history.TopSpeed(0.8*r.Time, r.Time))
	v.startedRest, v.speedGain = early <= 1e3*v.last.Speed, math.Log(late/early)
	if v.model.Discrete {
		v.turning = 1
	}
	return v
}

type sign int

const (
	unknown sign = iota
	negative
	zero
	positive
)

// signOf calls an exponent zero only if its interval holds zero and is narrow
// beside the system's own rates, and if it grew no more than shear makes it.
func (v *evidence) signOf(e stats.Estimate) sign {
	const clearGrowth = 3
	growth, rate := math.Abs(e.Value)*v.Time, max(v.turning, 0.5/v.Time)
	if !v.model.Discrete {
		rate = max(rate, -slices.Min(v.Exponents))
	}
	switch {
	case e.Value > e.HalfWidth && growth > clearGrowth:
		return positive
	case e.Value < -e.HalfWidth && growth > clearGrowth:
		return negative
	case math.Abs(e.Value) <= e.HalfWidth && e.HalfWidth <= 0.02*rate && math.Abs(e.Gain) <= 1.2+e.HalfWidth*v.Time/12:
		return zero
	}
	return unknown
}

// shifted reports whether the motion changed its kind in the span measured.
func (v *evidence) shifted() bool {
	return stats.Shifted(v.spectrum, v.model.Dim, v.Time) ||
		v.atRest && !v.startedRest && v.signOf(v.spectrum[0]) == positive && !v.model.Driven
}

func (v *evidence) verdict() Verdict {
	var count [positive + 1]int
	for _, e := range v.spectrum {
		count[v.signOf(e)]++
	}
	switch {
	case v.checkDrift() != "" && v.engine.Drift()/v.Time > v.spectrum[0].HalfWidth:
		return Undecided
	case v.shifted() && !(count[positive] > 0 && v.spectrum[0].Late > v.Exponents[0]/2 && !v.atRest), math.IsNaN(v.spectrum[0].HalfWidth):
		return Undecided
	case v.atRest && (v.startedRest || count[positive] == 0):
		return FixedPoint
	case count[positive] > 0 && (v.lacksZero() || v.escapes()):
		return Undecided
	case count[positive] > 1:
		return Hyperchaotic
	case count[positive] == 1:
		return Chaotic
	case count[unknown] > 0 || !v.full() && count[negative] == 0:
		return Undecided
	}
	return v.regular(count[zero])
}

// escapes reports whether the orbit's own speed has grown with the tangents, as it cannot in a bounded motion.
func (v *evidence) escapes() bool {
	return v.speedGain > max(4, 0.25*v.Exponents[0]*v.Time)
}

// regular names a motion without growth by its number of frequencies: one for each zero exponent, and the drive's.
func (v *evidence) regular(zeros int) Verdict {
	m := v.model
	drive := make([]float64, len(m.Frequencies))
	for i, place := range m.Frequencies {
		drive[i] = v.par[place]
	}
	driven := slices.ContainsFunc(drive, func(f float64) bool { return f != 0 })
	if m.Discrete { // the iteration is itself a drive
		drive = append(drive, 2*math.Pi)
	}
	switch {
	case m.Driven && len(m.Frequencies) == 0:
		return Undecided
	case !stats.Commensurate(drive):
		return QuasiPeriodic
	case zeros == 0 && v.slowsDown():
		return FixedPoint
	case (m.Discrete || driven) && zeros == 0:
		return Periodic
	case m.Discrete || driven:
		return QuasiPeriodic
	case zeros == 0:
		return Undecided
	case zeros == 1, m.Dim == 2 && (m.Hamiltonian || !m.Angles): // a plane has no room for a torus
		return Periodic
	}
	return QuasiPeriodic
}

// slowsDown reports whether the orbit is losing speed as fast as its largest exponent says a fixed point draws it in.
func (v *evidence) slowsDown() bool {
	return v.atRest || v.speedGain < 0.4*v.Exponents[0]*v.Time
}
