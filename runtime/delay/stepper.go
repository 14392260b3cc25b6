package delay

import (
	"math"

	"github.com/lyapgen/lyapgen/runtime/abi"
	"github.com/lyapgen/lyapgen/runtime/internal/orbit"
	"github.com/lyapgen/lyapgen/runtime/internal/simd"
)

// collocation is the stepper. It finds the polynomial of degree 8 that meets
// the equation at the step's eight Gauss points, and adds it to the past.
//
// The polynomial is found by iteration, in which each variable's own decay is
// solved for exactly. While a step is being tried it is already the past's last
// segment, so a delay that is shorter than the step reads the latest iterate.
type collocation struct {
	*layout
	field    *orbit.Field
	memory   *memory
	tangents *follower
	accuracy accuracy
	// affine is the Equation's.
	affine bool

	at     *orbit.Position
	stages orbit.Stages
	// past is the one being read, and taken counts its segments other than the step being tried.
	past  *past
	taken int
	// readings has, for each lag, where the Gauss points read the past.
	readings []reading
	// overlaps is set if some of them read the step itself.
	overlaps bool
	// integrators has one for each variable, and decays are their z.
	integrators []*integrator
	cache       integrators
	// forcing holds, for each variable, the g that its integrator acts on.
	forcing []simd.Row
	// sweeps counts the iterations of the last attempt.
	sweeps int
}

// reading is where the Gauss points of a step fall, one delay earlier.
type reading struct {
	low       simd.Square // the basis, at each point
	top       simd.Row
	fractions simd.Row
	segments  [nodes]int
}

const (
	// An iteration that needs more than manySweeps is helped by a shorter step, and is given up after mostSweeps.
	manySweeps, mostSweeps = 20, 40
	// Within fewSweeps its moves may still grow, on the way to settling.
	fewSweeps = 6
	// unsettled stands for the squared error of an attempt that was given up. It about halves the step.
	unsettled = 1e4
)

func newCollocation(field *orbit.Field, m *memory, e *Equation, accuracy accuracy) *collocation {
	l := m.layout
	c := &collocation{layout: l, field: field, memory: m, accuracy: accuracy, affine: e.Affine,
		readings: make([]reading, len(l.lags)), integrators: make([]*integrator, l.variables), forcing: simd.Rows(l.variables),
		cache: integrators{basis: l.basis, known: map[float64]*integrator{}}}
	s := &c.stages
	s.Nodes = append(append([]float64{0}, l.basis.points[:]...), 1)
	for i := range s.Nodes {
		s.Points, s.Accurate = append(s.Points, field.NewPoint()), append(s.Accurate, i)
	}
	s.Quadrature = orbit.Terms{Stages: s.Accurate[1 : 1+nodes], Weights: l.basis.weights[:]}
	return c
}

// inner returns the model at the Gauss points.
func (c *collocation) inner() *[nodes]*orbit.Point {
	return (*[nodes]*orbit.Point)(c.stages.Points[1:])
}

// Stages is part of stepper.Stepper, as are the exported methods that follow.
func (c *collocation) Stages() *orbit.Stages { return &c.stages }
func (c *collocation) FixedStep() float64    { return 0 }

func (c *collocation) Begin(at *orbit.Position) {
	c.at, c.past, c.field.Modes = at, c.memory.kept, at.Modes
	copy(c.stages.First().State, at.State)
	c.evaluateEnd(c.stages.First(), at.Elapsed, after)
	c.tangents.adoptScales()
}

// arrive copies the delayed values to the position. Steps do not keep them up unless guards need them.
func (c *collocation) arrive() {
	c.evaluateEnd(c.stages.First(), c.at.Elapsed, after)
	copy(c.at.State, c.stages.First().State)
}

// Stop returns the next time at which a derivative jumps.
func (c *collocation) Stop() float64 {
	c.past, c.taken = c.memory.working, len(c.memory.working.segments)
	c.passStops()
	return c.past.stops.next()
}

// passStops turns to the far side of any stop that the orbit has reached.
func (c *collocation) passStops() {
	passed, leaps := c.past.passStops(c.at.Elapsed)
	if passed {
		c.evaluateEnd(c.stages.First(), c.at.Elapsed, after)
	}
	if leaps { // a guard that leaps over zero does so at a time that no perturbation moves
		copy(c.at.State, c.stages.First().State)
		c.field.FindModes(c.stages.First(), c.at)
	}
}

func (c *collocation) Next(h, squaredError float64) float64 {
	ideal := h * sixteenthRoot(abi.AimedError/squaredError)            // the error grows as h⁸
	if shortest := c.lags[0].length; ideal > shortest && !c.overlaps { // a longer step would be held to more
		stricter := c.accuracy.strict / c.accuracy.top
		ideal = max(shortest, ideal*sixteenthRoot(stricter*stricter))
	}
	longest := min(h*abi.MaxGrowth, c.past.ceiling)
	if c.sweeps > manySweeps && c.sweeps < mostSweeps {
		longest = min(longest, h)
	}
	return coarse(min(longest, max(h*abi.MaxShrink, ideal)))
}

func (c *collocation) Try(from, to float64) float64 {
	s, h := &c.stages, to-from
	s.From, s.To, s.Bad = from, to, nil
	c.past.resize(c.taken + 1)
	c.past.segments[c.taken] = segment{from, h, h}
	start := s.First().State[:c.variables]
	for slot, variable := range c.remembered {
		c.past.pieces(c.taken)[slot] = piece{low: simd.Row{start[variable]}}
	}
	for _, p := range c.inner() {
		p.State[0] = start[0]
		if len(start) > 1 { // for a single variable the call would cost more than the rest
			copy(p.State, start)
		}
	}
	c.locate(from, h)
	last := math.Inf(1)
	for c.sweeps = 1; ; c.sweeps++ {
		c.evaluateInner(from, h)
		if c.sweeps == 1 {
			c.tangents.splitDecays(h)
		}
		if c.tangents.decoupled {
			c.force(h)
			return c.finish()
		}
		// The iteration is followed even where a variable is tiny, as long as it gains.
		move, ofSize := c.iterate(h)
		gains := move < last && c.sweeps < mostSweeps || c.sweeps < fewSweeps
		switch {
		case math.IsNaN(ofSize):
			s.Bad = c.firstUndefined()
			return ofSize
		case ofSize <= 1 && (move <= 1 || !gains):
			return c.finish()
		case c.sweeps == mostSweeps:
			return unsettled
		}
		last = move
	}
}

// firstUndefined returns the first Gauss point whose rate is not finite, or nil.
func (c *collocation) firstUndefined() *orbit.Point {
	for _, p := range c.inner() {
		if !orbit.Finite(p.Rate[:c.variables]) {
			return p
		}
	}
	return nil
}

// locate fills readings.
func (c *collocation) locate(from, h float64) {
	for i := range c.readings {
		r, delay := &c.readings[i], c.lags[i].length
		var fractions simd.Row
		k := r.segments[0]
		for j, point := range &c.basis.points {
			k, fractions[j] = c.past.find(k, from, point*h-delay, 0)
			r.segments[j] = k
		}
		if fractions == r.fractions { // as they are while the steps stay the same
			continue
		}
		r.fractions = fractions
		for j, u := range &fractions {
			r.top[j] = c.basis.at(&r.low[j], u)
		}
	}
	c.overlaps = c.readings[0].segments[nodes-1] == c.taken
}

// evaluateInner evaluates the model at the Gauss points. After the first sweep, only what lies within the step is read again.
func (c *collocation) evaluateInner(from, h float64) {
	points := c.inner()
	for i := 0; i < len(c.readings) && (c.sweeps == 1 || c.readings[i].segments[nodes-1] == c.taken); i++ {
		r := &c.readings[i]
		for t := range c.lags[i].taps {
			tap := &c.lags[i].taps[t]
			for j, p := range points {
				value := c.past.orbit[r.segments[j]*len(c.remembered)+tap.slot].value(&r.low[j], r.top[j])
				for _, place := range tap.places {
					p.State[place] = value
				}
			}
		}
	}
	for j, p := range points {
		c.field.Eval(p, from+c.basis.points[j]*h)
	}
}

// force fills forcing from the rates at the Gauss points.
func (c *collocation) force(h float64) {
	points, start := c.inner(), c.stages.First().State
	for i, integrator := range c.integrators {
		g, x := &c.forcing[i], start[i]
		for j, p := range points {
			g[j] = h*p.Rate[i] - integrator.z*(p.State[i]-x)
		}
	}
}

// iterate moves the Gauss points to the integral of their rates. It returns the largest move, squared and in
// units of what is allowed: beside the variable's change over the step, and beside its size.
func (c *collocation) iterate(h float64) (ofChange, ofSize float64) {
	const squaredRounding = 1e-30
	c.force(h)
	points, start := c.inner(), c.stages.First().State
	settled := c.accuracy.settled * c.accuracy.settled
	for i, integrator := range c.integrators {
		g, x, moved, changed := &c.forcing[i], start[i], 0.0, 0.0
		for j, p := range points {
			change := -dot(&integrator.values[j], g)
			move := x + change - p.State[i]
			p.State[i], moved, changed = x+change, moved+move*move, changed+change*change
		}
		if moved != 0 {
			ofChange = max(ofChange, moved/(settled*changed+squaredRounding*x*x))
			ofSize = max(ofSize, moved/(settled*nodes*c.squaredSize(i)))
		}
	}
	if c.overlaps {
		c.store()
	}
	return ofChange, ofSize
}

// squaredSize returns what a variable's errors are measured against.
func (c *collocation) squaredSize(variable int) float64 {
	x, scale := c.stages.First().State[variable], c.field.Scales[variable]
	return scale*scale + x*x
}

// store writes the latest iterate to the past's last segment.
func (c *collocation) store() {
	pieces := c.past.pieces(c.taken)
	for slot, i := range c.remembered {
		piece, g, outcome := &pieces[slot], &c.forcing[i], &c.integrators[i].outcome
		for k := range piece.low {
			piece.low[k] = -dot(&outcome[k], g)
		}
		piece.low[0] += c.stages.First().State[i]
		piece.top = -dot(&outcome[topRow], g)
	}
}

// finish ends an attempt whose iteration has settled, and returns its squared error.
func (c *collocation) finish() (squaredError float64) {
	s := &c.stages
	c.store()
	for i, integrator := range c.integrators {
		top := dot(&integrator.outcome[topRow], &c.forcing[i])
		s.Last().State[i] = s.First().State[i] - dot(&integrator.outcome[endRow], &c.forcing[i])
		switch {
		case integrator.z < stiffDecay: // held to its own size, however small: a population must not be carried through zero
			squaredError = max(squaredError, c.accuracy.judgeStrictly(top, max(math.Abs(s.First().State[i]), math.Abs(s.Last().State[i]))))
		case c.overlaps:
			squaredError = max(squaredError, c.accuracy.judgeStrictly(top, math.Sqrt(c.squaredSize(i))))
		default:
			squaredError = max(squaredError, c.accuracy.judge(top, &c.forcing[i], c.squaredSize(i)))
		}
	}
	if math.IsNaN(squaredError) {
		s.Bad = c.firstUndefined()
	}
	if !(squaredError <= 1) || len(c.field.Modes) == 0 { // only guards need the model at the end
		s.Last().Work[len(s.Last().State)] = c.field.Origin + s.To
		return squaredError
	}
	c.evaluateEnd(s.Last(), s.To, before)
	if !orbit.Finite(s.Last().Rate[:c.variables]) {
		s.Bad = s.Last()
		return math.NaN()
	}
	c.readInnerRates()
	return squaredError
}

// readInnerRates gives the delayed values their rates at the Gauss points, by which guards are followed.
func (c *collocation) readInnerRates() {
	for i, r := range c.readings {
		for j, p := range c.inner() {
			c.readRates(p, i, r.segments[j], r.fractions[j])
		}
	}
}

func (c *collocation) readRates(p *orbit.Point, lag, segment int, u float64) {
	var low simd.Row
	top := c.basis.slopesAt(&low, u)
	for _, tap := range c.lags[lag].taps {
		rate := c.past.pieces(segment)[tap.slot].value(&low, top) / c.past.segments[segment].length
		for _, place := range tap.places {
			p.Rate[place] = rate
		}
	}
}

// side says which limit of the past is read, where it jumps.
type side float64

const before, after side = -1, 1

// findEnd is past.find for one lag, at an end of a step.
func (c *collocation) findEnd(lag int, now float64, side side) (segment int, u float64) {
	return c.past.find(c.readings[lag].segments[nodes-1], now, -c.lags[lag].length, float64(side)*c.slack(now))
}

// evaluateEnd evaluates the model at an end of a step, where p has its variables.
func (c *collocation) evaluateEnd(p *orbit.Point, now float64, side side) {
	delayed := 0 // the first lag that is not zero
	if c.lags[0].length == 0 {
		delayed = 1
		c.lags[0].spread(p.State)
	}
	for i := delayed; i < len(c.lags); i++ {
		var low simd.Row
		k, u := c.findEnd(i, now, side)
		top := c.basis.at(&low, u)
		for t := range c.lags[i].taps {
			tap := &c.lags[i].taps[t]
			value := c.past.pieces(k)[tap.slot].value(&low, top)
			for _, place := range tap.places {
				p.State[place] = value
			}
		}
		c.readRates(p, i, k, u)
	}
	c.field.Eval(p, now)
	if delayed > 0 {
		c.lags[0].spread(p.Rate)
	}
}

// spread copies variables to the places of their taps.
func (l *lag) spread(values []float64) {
	for _, tap := range l.taps {
		for _, place := range tap.places {
			values[place] = values[tap.variable]
		}
	}
}

func (c *collocation) Follow() float64 { return c.tangents.follow() }

func (c *collocation) Accept() float64 {
	c.tangents.accept()
	c.taken++
	c.stages.Turn()
	c.passStops()
	return 0
}
