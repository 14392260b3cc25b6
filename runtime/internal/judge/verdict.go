package judge

import (
	"math"
	"slices"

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
	if !v.traits.Iterated {
		rate = max(rate, -v.smallest())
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
	return stats.Shifted(v.Spectrum, v.traits.Exponents, v.Time) ||
		v.atRest && !v.startedRest && v.signOf(v.Spectrum[0]) == positive && !v.values.Model().Driven
}

func (v *evidence) verdict() Verdict {
	var count [positive + 1]int
	for _, e := range v.Spectrum {
		count[v.signOf(e)]++
	}
	switch {
	case slices.ContainsFunc(v.Warnings, func(w Warning) bool { return w.Size > v.Spectrum[0].HalfWidth }):
		return Undecided
	case v.shifted() && !(count[positive] > 0 && v.Spectrum[0].Late > v.Spectrum[0].Value/2 && !v.atRest), math.IsNaN(v.Spectrum[0].HalfWidth):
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
	return v.speedGain > max(4, 0.25*v.Spectrum[0].Value*v.Time)
}

// regular names a motion without growth by its number of frequencies: one for each zero exponent, and the drive's.
func (v *evidence) regular(zeros int) Verdict {
	m := v.values.Model()
	drive := make([]float64, len(m.Frequencies))
	for i, place := range m.Frequencies {
		drive[i] = v.values.Par[place]
	}
	driven := slices.ContainsFunc(drive, func(f float64) bool { return f != 0 })
	if v.traits.Iterated { // the iteration is itself a drive
		drive = append(drive, 2*math.Pi)
	}
	switch {
	case m.Driven && len(m.Frequencies) == 0:
		return Undecided
	case !stats.Commensurate(drive):
		return QuasiPeriodic
	case zeros == 0 && v.slowsDown():
		return FixedPoint
	case (v.traits.Iterated || driven) && zeros == 0:
		return Periodic
	case v.traits.Iterated || driven:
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
	return v.atRest || v.speedGain < 0.4*v.Spectrum[0].Value*v.Time
}
