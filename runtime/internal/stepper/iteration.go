package stepper

import (
	"math"

	"github.com/lyapgen/lyapgen/runtime/internal/orbit"
)

// Iteration is the Stepper of a map.
type Iteration struct {
	field    *orbit.Field
	stages   orbit.Stages
	tangents Carrier
}

// NewIteration returns a map's stepper, which carries tangents from NewMapped.
func NewIteration(field *orbit.Field, tangents Carrier) *Iteration {
	points := []*orbit.Point{field.NewPoint(), field.NewPoint()}
	return &Iteration{field: field, tangents: tangents, stages: orbit.Stages{Points: points, Nodes: []float64{0, 1}, Accurate: []int{0, 1}}}
}

// Stages is part of Stepper, as are the methods that follow.
func (m *Iteration) Stages() *orbit.Stages     { return &m.stages }
func (m *Iteration) Begin(at *orbit.Position)  { m.field.Visit(m.stages.First(), at) }
func (m *Iteration) FixedStep() float64        { return 1 }
func (m *Iteration) Next(h, _ float64) float64 { return h }
func (m *Iteration) Follow() float64           { return m.tangents.Follow(&m.stages) }

func (m *Iteration) Try(from, to float64) float64 {
	s := &m.stages
	s.From, s.To, s.Bad = from, to, nil
	copy(s.Last().State, s.First().Rate)
	m.field.Eval(s.Last(), to)
	switch {
	case !m.field.MetricHolds(s.Last()):
		s.Bad = s.Last()
	case !orbit.Finite(s.Last().State):
		s.Bad = s.First()
	default:
		return 0
	}
	return math.NaN()
}

func (m *Iteration) Accept() float64 {
	m.tangents.Accept()
	m.stages.Turn()
	return 0
}
