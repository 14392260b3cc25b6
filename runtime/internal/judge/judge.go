package judge

import (
	"math"

	"github.com/lyapgen/lyapgen/runtime/internal/orbit"
	"github.com/lyapgen/lyapgen/runtime/internal/setup"
	"github.com/lyapgen/lyapgen/runtime/internal/stats"
)

// Reading is the end of a run.
type Reading struct {
	Values *setup.Values
	// Logs and Sampled are as in growth.Spectrum.
	Logs, Sampled []float64
	// Doubts are the warnings of the run's parts.
	Doubts []Warning
}

// Judgement is what a run means. Judge reuses its slices.
type Judgement struct {
	Time                        float64
	Spectrum                    []stats.Estimate
	Sum, MeanTrace, KaplanYorke float64
	Verdict                     Verdict
	Warnings                    []Warning
}

// evidence is all that the verdict and the warnings rest on.
type evidence struct {
	*Judgement
	record *Record
	traits *Traits
	values *setup.Values
	// last is the motion at the end of the span measured.
	last                          orbit.Motion
	atRest, startedRest, finished bool
	// steps were taken in that span, and the orbit turned at a mean rate of turning.
	steps, turning float64
	// speedGain is the logarithm of the top speed late in the span over that in its first half.
	speedGain float64
}

// Judge fills j for a subject that has measured something. It does not change the run.
func (r *Record) Judge(j *Judgement, s Subject, reading Reading) {
	p := s.Progress()
	*j = Judgement{Time: r.Measured(p), MeanTrace: math.NaN(), Warnings: j.Warnings[:0],
		Spectrum: append(j.Spectrum[:0], make([]stats.Estimate, len(reading.Logs))...)}
	r.series.Estimate(j.Spectrum, r.run(s, reading.Sampled))
	j.Spectrum = j.Spectrum[:r.Count]
	for i := range j.Spectrum {
		j.Spectrum[i].Value = reading.Logs[i] / j.Time
		j.Sum += j.Spectrum[i].Value
	}
	if r.Traits.Trace {
		j.MeanTrace = p.Trace / j.Time
	}
	j.KaplanYorke = stats.KaplanYorke(j.Spectrum, r.Traits.Exponents)

	v := &evidence{Judgement: j, record: r, traits: r.Traits, values: reading.Values, last: s.Motion(), finished: r.Finished(r.Goal, p),
		steps: float64(p.Steps() - r.firstSteps), turning: r.History.MeanTurning()}
	v.atRest = r.atRest(v.last, p)
	early, late := max(r.first.Speed, r.History.TopSpeed(0, j.Time/2)), max(v.last.Speed, r.History.TopSpeed(0.8*j.Time, j.Time))
	v.startedRest, v.speedGain = early <= 1e3*v.last.Speed, math.Log(late/early)
	if r.Traits.Iterated {
		v.turning = 1
	}
	v.warn(reading.Doubts)
	j.Verdict = v.verdict()
}
