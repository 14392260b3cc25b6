package runtime

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lyapgen/lyapgen/runtime/internal/stats"
)

// warnings runs the checks. Each returns "" if it passes.
func (v *evidence) warnings() []string {
	checks := []func() string{v.checkLength, v.checkUntil, v.checkSum, v.checkDrift, v.checkZero,
		v.checkPairing, v.checkEnergy, v.checkShift, v.checkStiffness, v.checkRank, v.checkResting}
	warnings := slices.Clone(v.model.Warnings)
	for _, check := range checks {
		if warning := check(); warning != "" {
			warnings = append(warnings, warning)
		}
	}
	return warnings
}

// finer says how to make the steps more accurate.
func (v *evidence) finer() string {
	if v.Options.Step != 0 {
		return "shorten --step, or use the adaptive stepper"
	}
	return fmt.Sprintf("lower --tol from %g", v.Options.Tol)
}

// slack is the error in an exponent that is too small to be worth a warning.
func (v *evidence) slack() float64 {
	return 1e-5*floats.Norm(v.Exponents, 1) + 1e-5*v.turning + 1e-6/v.Time
}

func (v *evidence) full() bool { return len(v.spectrum) == v.model.Dim }

func (v *evidence) checkLength() string {
	if !math.IsNaN(stats.Widest(v.spectrum)) {
		return ""
	}
	return "the run is too short to say how far these finite-time exponents are from their limits: raise --time"
}

func (v *evidence) checkUntil() string {
	if until := v.Options.Until; until == 0 || v.Partial || stats.Widest(v.spectrum) < until {
		return ""
	}
	return fmt.Sprintf("the cap of --time %g came before --until %g was met (the widest half-width is %.2g): raise --time, or drop it", v.Options.Time, v.Options.Until, stats.Widest(v.spectrum))
}

func (v *evidence) checkSum() string {
	if !v.full() || !(math.Abs(v.Sum-v.MeanTrace) > v.slack()) {
		return ""
	}
	return fmt.Sprintf("the exponents add up to %.8g, but the mean of tr θ is %.8g, so the steps are too coarse: %s", v.Sum, v.MeanTrace, v.finer())
}

func (v *evidence) checkDrift() string {
	drift := v.engine.Drift() / v.Time
	if !(drift > 10*v.slack()) {
		return ""
	}
	return fmt.Sprintf("with a fixed step the differential method drifts, which the sum cannot show: an exponent is %.2g from what --method lambda gives at this step; use that, or %s", drift, v.finer())
}

// lacksZero reports whether an autonomous flow that keeps moving has no exponent near zero.
func (v *evidence) lacksZero() bool {
	if v.model.Discrete || v.model.Driven || v.atRest || v.shifted() || v.Exponents[0] < 0 && v.slowsDown() {
		return false
	}
	if !v.full() && slices.Min(v.Exponents) > 0 {
		return false
	}
	return !slices.ContainsFunc(v.spectrum, func(e stats.Estimate) bool {
		return !(math.Abs(e.Value) > 2*e.HalfWidth && math.Abs(e.Value)*v.Time > 3)
	})
}

func (v *evidence) checkZero() string {
	if !v.lacksZero() {
		return ""
	}
	if v.escapes() {
		return "no exponent is zero, and the orbit keeps speeding up: it is escaping, not chaotic; check the initial state and the parameters"
	}
	return "no exponent is zero, as one must be for an autonomous flow that neither stops nor escapes: " + v.finer() + ", or raise --transient"
}

func (v *evidence) checkPairing() string {
	if !v.model.Hamiltonian || !v.full() {
		return ""
	}
	for i, e := range v.spectrum {
		partner := v.spectrum[len(v.spectrum)-1-i]
		allowed := v.slack()
		if v.Options.Method == QR || v.model.Metric != nil { // these pair up only in the limit
			allowed += e.HalfWidth + partner.HalfWidth
		}
		if math.Abs(e.Value+partner.Value) > allowed {
			return fmt.Sprintf("a Hamiltonian's exponents come in opposite pairs, but λ%d is %.6g and its partner %.6g: %s", i+1, e.Value, partner.Value, v.finer())
		}
	}
	return ""
}

func (v *evidence) checkEnergy() string {
	if !v.model.Hamiltonian || v.model.Driven {
		return ""
	}
	from, to := v.first.Energy, v.last.Energy
	if !(math.Abs(to-from) > 1e-3*max(math.Abs(from), v.first.Action, v.last.Action)) {
		return ""
	}
	return fmt.Sprintf("the energy drifted from %.8g to %.8g, so the orbit left its energy surface: %s", from, to, v.finer())
}

func (v *evidence) checkShift() string {
	if !v.shifted() {
		return ""
	}
	return "the estimates are still moving: the motion changed its kind during the run, as in transient chaos; raise --transient past the change, or raise --time"
}

func (v *evidence) checkStiffness() string {
	if v.model.Discrete || v.Options.Step != 0 || v.steps < 1e5 || v.steps/v.Time*v.Options.MaxStep < 2 {
		return ""
	}
	// At the default tolerance, a step that only the orbit limits turns it by about a radian.
	needed := (v.turning + math.Abs(v.Exponents[0]) + 100/v.Time) * math.Pow(1e-7/v.Options.Tol, 1.0/8)
	excess := v.steps / v.Time / needed
	if !(excess > 50) {
		return ""
	}
	advice := "eliminate the fast variables from the model if they do not matter"
	if v.full() && v.model.Dim > 1 {
		advice = "ask for fewer exponents with --count, or " + advice
	}
	return fmt.Sprintf("the problem is stiff: a fast decay forced about %.0f times more steps than the motion needs; %s", excess, advice)
}

func (v *evidence) checkRank() string {
	switch {
	case v.engine.Rounded:
		return "the Jacobian is singular to working precision, so an exponent is given as −∞; if the map is in fact invertible, that exponent is finite, and rescaling its variables may show it"
	case v.engine.Inexact > 1e22:
		return "one step left the tangents so close to parallel that the smallest exponents have lost digits: rescale the variables, or ask for fewer exponents with --count"
	}
	return ""
}

func (v *evidence) checkResting() string {
	line := v.engine.Resting()
	if line == 0 {
		return ""
	}
	return fmt.Sprintf("the orbit has come to lie on the switch on line %d, where the Jacobian has two values, and these exponents use one of them: shorten --time, move the initial state, or smooth the switch", line)
}
