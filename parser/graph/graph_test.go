package graph

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestSimplifying(t *testing.T) {
	g := New()
	x, y := g.Load(&Array{Name: "x", Kind: State}), g.Load(&Array{Name: "y", Kind: State})
	ring := &Array{Name: "r", Kind: State, Dims: []Range{{1, 4}}, Periodic: true}
	c := g.Const
	for want, got := range map[string]*Node{
		"x - y":    g.Add(g.Neg(y), x),
		"-(x + y)": g.Sub(g.Neg(x), y),
		"0":        g.Sub(g.Mul(x, y), g.Mul(y, x)),
		"6*x":      g.Mul(g.Mul(x, c(-2)), c(-3)),
		"0.25*y":   g.Div(y, c(4)),
		"y/3":      g.Div(y, c(3)),
		"x/(x*y)":  g.Div(x, g.Mul(x, y)),
		"(-x)^y":   g.Pow(g.Neg(x), g.Pow(y, c(1))),
		"r[4]":     g.Load(ring, c(0)),
		"y":        g.Select(g.Compare(Less, c(2), c(1)), x, y),
	} {
		if got.String() != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

// Each random expression is built as a node and computed directly at the same time.
func TestSimplifyingKeepsValues(t *testing.T) {
	g, random := New(), rand.New(rand.NewPCG(1, 2))
	nodes, values := []*Node{g.Time(), g.Const(0), g.Const(1), g.Const(-1), g.Const(2), g.Const(-0.3)}, []float64{0.7, 0, 1, -1, 2, -0.3}
	e := Evaluator{Time: 0.7}
	for range 5000 {
		i, j := random.IntN(len(nodes)), random.IntN(min(len(nodes), 12))
		if random.IntN(2) == 0 {
			i, j = j, i
		}
		op := random.IntN(5)
		n := [...]*Node{g.Add(nodes[i], nodes[j]), g.Sub(nodes[i], nodes[j]), g.Mul(nodes[i], nodes[j]), g.Div(nodes[i], nodes[j]), g.Neg(nodes[i])}[op]
		want := [...]float64{values[i] + values[j], values[i] - values[j], values[i] * values[j], values[i] / values[j], -values[i]}[op]
		if got := e.Value(n); math.Abs(want) < 1e6 {
			if !(math.Abs(got-want) <= 1e-15*math.Abs(want)) {
				t.Fatalf("%s is %v, want %v", n, got, want)
			}
			nodes, values = append(nodes, n), append(values, got)
		}
	}
}
