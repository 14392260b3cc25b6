package runtime

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lyapgen/lyapgen/runtime/internal/stats"
)

// Result is a spectrum, and how far to trust it.
type Result struct {
	// Exponents are descending, in natural logarithms per unit time. One may be −∞ for a map.
	Exponents []float64
	// CI95 holds the half-width of a 95% interval for each exponent's
	// infinite-time limit, or NaN if the run is too short to say.
	CI95 []float64
	// Sum adds up the exponents, and PositiveSum those above zero.
	Sum, PositiveSum float64
	// MeanTrace is the mean of tr θ, which a full spectrum's Sum should equal. It is NaN for a map.
	MeanTrace float64
	// KaplanYorke is NaN if too few exponents were computed.
	KaplanYorke float64
	Verdict     Verdict
	// Warnings are the checks that failed, each with what to change.
	Warnings []string
	// Partial is set if the run has reached neither the options' Time nor Until.
	Partial bool

	// Time is the span measured, and State the state at its end.
	Time  float64
	State []float64
	// Lambda is as Solver.Lambda returns it.
	Lambda *mat.SymDense
	// History holds the running estimates, ending with the result's own.
	History []Estimates

	// Options are those in force, with all defaults filled in.
	Options Options
	// Parameters holds every parameter, and Initial the initial value of every variable and of t.
	Parameters, Initial []Setting
	// Steps counts the steps taken, the transient's included, Rejected the
	// attempts that were not, and Switches the switches crossed.
	Steps, Rejected, Switches int64
}

// Estimates is a spectrum part of the way through a run.
type Estimates struct {
	Time            float64
	Exponents, CI95 []float64
}

func estimatesAt(time float64, spectrum []stats.Estimate) Estimates {
	at := Estimates{time, make([]float64, len(spectrum)), make([]float64, len(spectrum))}
	for i, e := range spectrum {
		at.Exponents[i], at.CI95[i] = e.Value, e.HalfWidth
	}
	return at
}

// Result returns the result so far, or nil if nothing has been measured. It does not change the run.
func (s *Solver) Result() *Result {
	time, e, count := s.Time(), s.engine, s.options.Count
	if time == 0 {
		return nil
	}
	logs, vectors := e.Spectrum()
	spectrum := s.estimate(logs, time)[:count]
	final := estimatesAt(time, spectrum)
	r := &Result{Exponents: slices.Clone(final.Exponents), CI95: slices.Clone(final.CI95), Sum: floats.Sum(final.Exponents), MeanTrace: math.NaN(),
		KaplanYorke: stats.KaplanYorke(spectrum, s.values.Model().Dim), Partial: time < s.options.Time && !s.converged(),
		Time: time, State: s.State(), Lambda: s.lambda(logs, vectors), Options: s.options,
		Steps: accepted(e), Rejected: e.Progress().Rejected, Switches: e.Progress().Crossings}
	for _, exponent := range r.Exponents {
		r.PositiveSum += max(0, exponent)
	}
	if e.HasTrace() {
		r.MeanTrace = e.Progress().Trace / time
	}
	for _, look := range s.record.history.Looks {
		if look.Time < time*(1-1e-12) {
			r.History = append(r.History, estimatesAt(look.Time, look.Estimates[:count]))
		}
	}
	r.History = append(r.History, final)
	r.Parameters, r.Initial = s.settings()
	evidence := s.gather(r, spectrum)
	r.Warnings, r.Verdict = evidence.warnings(), evidence.verdict()
	return r
}

// estimate takes its intervals from the growth that was sampled, and its values from logs.
func (s *Solver) estimate(logs []float64, time float64) []stats.Estimate {
	spectrum := make([]stats.Estimate, len(logs))
	s.engine.TidyLogs(s.record.logs, logs)
	s.record.series.Estimate(spectrum, s.record.run(s.engine, s.engine.Progress().Elapsed-s.engine.Start))
	for i, log := range logs {
		spectrum[i].Value = log / time
	}
	return spectrum
}

func (s *Solver) settings() (parameters, initial []Setting) {
	for place, name := range s.values.Names().Parameters() {
		if name != "" {
			parameters = append(parameters, Setting{name, s.values.Par[place]})
		}
	}
	for i, name := range s.values.Names().Variables() {
		initial = append(initial, Setting{name, s.values.State()[i]})
	}
	return parameters, append(initial, Setting{"t", s.values.Clock()})
}
