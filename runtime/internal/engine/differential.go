package engine

import "github.com/lyapgen/lyapgen/runtime/internal/lyapunov"

// differential carries Λ along the orbit.
type differential struct {
	engine     *Engine
	integrator *lyapunov.Integrator
	now, next  *lyapunov.State
	change     []float64
}

func newDifferential(e *Engine) *differential {
	n := e.model.Dim
	d := &differential{engine: e, now: lyapunov.NewState(n), next: lyapunov.NewState(n), change: make([]float64, e.model.WorkLen)}
	d.integrator = lyapunov.NewIntegrator(n, e.Tableau, e.Tolerance, d, e.Level)
	return d
}

func (d *differential) begin() {
	d.next.Set(d.now)
	d.integrator.Begin()
}

func (d *differential) measured() float64 { return d.engine.next.Elapsed - d.engine.Start }

func (d *differential) try(h float64) float64 { return d.integrator.Try(d.next, d.measured(), h) }
func (d *differential) accept()               { d.integrator.Accept(d.next, d.measured()) }

// ThetaOmega uses the model's unrolled θ and ω if it has them.
func (d *differential) ThetaOmega(theta, omega []float64, stage int) {
	o := d.engine.orbit
	p := o.points[stage]
	if o.model.ThetaOmega != nil && o.metric == nil {
		o.model.ThetaOmega(theta, omega, p.work, o.par, o.modes)
		return
	}
	o.jacobian(theta, p, d.change)
	if o.metric != nil {
		o.metric.Factor(p.work)
		o.rates(d.change, p)
		o.metric.Transport(theta, d.change)
	}
	split(theta, omega, len(p.state))
}

// jacobian fills a, row by row. It overwrites change.
func (o *orbit) jacobian(a []float64, p *point, change []float64) {
	n := len(p.state)
	for j := range n {
		clear(change[:n+1])
		change[j] = 1
		o.tape.Push(change, p.slopes)
		for i, v := range change[n+1:][:n] {
			a[i*n+j] = v
		}
	}
}

// split leaves the symmetric part of a in a, and puts the antisymmetric part in omega.
func split(a, omega []float64, n int) {
	for i := range n {
		for j := range i + 1 {
			upper, lower := a[j*n+i], a[i*n+j]
			a[j*n+i], a[i*n+j] = (upper+lower)/2, (upper+lower)/2
			omega[j*n+i], omega[i*n+j] = (upper-lower)/2, (lower-upper)/2
		}
	}
}
