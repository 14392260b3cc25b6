package abi

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// tree is a rooted tree: its order, its density, and its elementary weight at each stage.
type tree struct {
	order   int
	density float64
	weights []float64
}

// trees returns all trees up to an order. Each is a smaller one with one more subtree on its root.
func trees(t Tableau, order int) []tree {
	ones := make([]float64, len(t.B))
	floats.AddConst(1, ones)
	all, lastChild := []tree{{1, 1, ones}}, []int{0}
	for n := 2; n <= order; n++ {
		for i, root := range all {
			for j, child := range all {
				if root.order+child.order != n || j < lastChild[i] {
					continue
				}
				weights := make([]float64, len(ones))
				for s, row := range t.A {
					weights[s] = root.weights[s] * floats.Dot(row, child.weights[:s])
				}
				all = append(all, tree{n, root.density / float64(root.order) * child.density * float64(n), weights})
				lastChild = append(lastChild, j)
			}
		}
	}
	return all
}

func TestVernerMeetsTheOrderConditions(t *testing.T) {
	tableau := Verner()
	all := trees(tableau, 9)
	if len(all) != 486 {
		t.Fatalf("%d trees up to order 9, want 486", len(all))
	}
	largestError := 0.0
	for _, tree := range all {
		if got := floats.Dot(tableau.B, tree.weights); !(math.Abs(got-1/tree.density) <= 2e-14) {
			t.Errorf("a tree of order %d gives %g, want %g", tree.order, got, 1/tree.density)
		}
		estimate := math.Abs(floats.Dot(tableau.E, tree.weights))
		if largestError = max(largestError, estimate); tree.order < 9 && !(estimate <= 1e-13) {
			t.Errorf("the error estimate is %g for a tree of order %d", estimate, tree.order)
		}
	}
	if !(largestError >= 1e-7) {
		t.Error("the error estimate sees nothing at order 9")
	}
}
