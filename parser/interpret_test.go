package parser_test

import (
	"math"
	"slices"
	"testing"

	"github.com/lyapgen/lyapgen/internal/front/oracle"
	"github.com/lyapgen/lyapgen/parser"
	"github.com/lyapgen/lyapgen/parser/graph"
)

// machine runs a System as its comments describe, and fails the test where it breaks their promises.
type machine struct {
	t      *testing.T
	system *parser.System
	cells  map[graph.Element]float64
	eval   graph.Evaluator
}

func start(t *testing.T, system *parser.System) *machine {
	m := &machine{t: t, system: system, cells: map[graph.Element]float64{}}
	m.eval.Time = math.NaN()
	m.eval.Read = func(e graph.Element) float64 {
		value, written := m.cells[e]
		if !written && !slices.Contains(system.Noise, e.Array) { // the rates are compared with no noise
			t.Errorf("%s is read before it is written", e)
		}
		return value
	}
	m.run(system.Setup, m.cells)
	return m
}

func (m *machine) run(assignments []parser.Assignment, into map[graph.Element]float64) {
	for _, a := range assignments {
		value := m.withPast(a.Value)
		m.eval.Each(a.Loops, func() bool {
			defer m.eval.Forget()
			if a.Target.Op == graph.Time {
				m.eval.Time = m.eval.Value(a.Value)
				return true
			}
			cell, exists := m.eval.Locate(a.Target)
			if _, twice := into[cell]; twice || !exists {
				m.t.Fatalf("%q writes a missing element, or one twice", a.Text)
			}
			into[cell] = m.eval.Value(value)
			return true
		})
	}
}

// withPast gives delayed values the past that the oracle makes up: the present value, times (1 + lag/2)/(1 + lag).
func (m *machine) withPast(value *graph.Node) *graph.Node {
	g := m.system.Graph
	return g.Rewriter(func(n *graph.Node, _ func(*graph.Node) *graph.Node) *graph.Node {
		if !n.IsDelayed() {
			return nil
		}
		one, lag := g.Const(1), n.Args[1]
		return g.Mul(n.Args[0], g.Div(g.Add(one, g.Div(lag, g.Const(2))), g.Add(one, lag)))
	})(value)
}

func (m *machine) inOrder(values map[graph.Element]float64) (list []float64) {
	for _, e := range m.system.State {
		list = append(list, values[e])
	}
	return list
}

// rates may be called once. It takes Hamilton's equations from central differences.
func (m *machine) rates() []float64 {
	rates := map[graph.Element]float64{}
	if h := m.system.Hamiltonian; h != nil {
		var pairs [][2]graph.Element
		for _, pair := range h.Pairs {
			m.eval.Each(pair.Loops, func() bool {
				q, _ := m.eval.Locate(pair.Q)
				p, _ := m.eval.Locate(pair.P)
				pairs = append(pairs, [2]graph.Element{q, p})
				return true
			})
		}
		const step = 1e-6
		for _, pair := range pairs {
			rates[pair[0]] = (m.energy(pair[1], step) - m.energy(pair[1], -step)) / (2 * step)
			rates[pair[1]] = (m.energy(pair[0], -step) - m.energy(pair[0], step)) / (2 * step)
		}
	}
	m.run(m.system.Named, m.cells)
	m.run(m.system.Equations, rates)
	if len(rates) != len(m.system.State) {
		m.t.Errorf("%d rates for %d variables", len(rates), len(m.system.State))
	}
	return m.inOrder(rates)
}

func (m *machine) energy(shifted graph.Element, by float64) float64 {
	moved := start(m.t, m.system)
	moved.cells[shifted] += by
	moved.eval.Forget()
	moved.run(m.system.Named, moved.cells)
	return moved.eval.Value(m.system.Hamiltonian.Energy)
}

func variables(system *parser.System) (names []string) {
	for _, e := range system.State {
		names = append(names, e.String())
	}
	return names
}

func near(got, want []float64, tolerance float64) bool {
	return slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= tolerance*(1+math.Abs(b)) })
}

func mustParse(t *testing.T, file, text string, constants map[string]float64) *parser.System {
	t.Helper()
	system, err := parser.Parse(file, []byte(text), parser.Options{Constants: constants})
	if err != nil {
		t.Fatalf("%v\nin:\n%s", err, text)
	}
	return system
}

// compareWithOracle checks the order of the state, its initial value and the rates there.
func compareWithOracle(t *testing.T, system *parser.System, text string) {
	t.Helper()
	model, err := oracle.New(system.File, []byte(text), nil)
	if err != nil {
		t.Fatalf("%v\nin:\n%s", err, text)
	}
	m := start(t, system)
	time, state, err := model.Initial()
	if got := m.inOrder(m.cells); err != nil || time != m.eval.Time || !near(got, state, 1e-12) || !slices.Equal(variables(system), model.Variables()) {
		t.Fatalf("%v = %v at %v, but the oracle has %v = %v at %v (%v) in:\n%s", variables(system), got, m.eval.Time, model.Variables(), state, time, err, text)
	}
	tolerance := 1e-10
	if system.Hamiltonian != nil {
		tolerance = 1e-7
	}
	want, err := model.Rates(time, state)
	if got := m.rates(); err != nil || !near(got, want, tolerance) {
		t.Fatalf("rates %v, but the oracle has %v (%v) in:\n%s", got, want, err, text)
	}
}
