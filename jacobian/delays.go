package jacobian

import (
	"fmt"
	"slices"

	"github.com/lyapgen/lyapgen/parser"
	"github.com/lyapgen/lyapgen/parser/graph"
)

// Delay is a delayed value that a statement reads, at each turn of Loops where Where holds.
// The runtime puts in Target what Variable was, a time Lag ago.
type Delay struct {
	parser.Origin
	Loops                        []graph.Loop
	Where, Target, Variable, Lag *graph.Node
}

// refuseBesideDelays refuses what the runtime cannot combine with a delay.
func (d *deriver) refuseBesideDelays() {
	formulas := d.resetFormulas()
	for _, s := range d.Steps {
		formulas = append(formulas, s.Value)
	}
	if !slices.ContainsFunc(graph.Reach(formulas...), (*node).IsDelayed) {
		return
	}
	if len(d.Metric) > 0 {
		d.current.Origin = d.Metric[0].Origin
		d.fail("a delay equation cannot have a metric: its state is a whole history, and its exponents do not depend on how that is measured")
	}
	if len(d.System.Resets) > 0 {
		d.current.Origin = d.System.Resets[0].Origin
		d.fail("a delay equation cannot have a reset: a perturbation shifts the jump in time, and the tangents' histories have no place for that shift")
	}
	for _, d.current = range d.Steps {
		if d.current.Value.Inputs&graph.OnNoise != 0 {
			d.fail("a delay equation cannot have noise: its history is kept as smooth polynomials, and a noisy one is not smooth")
		}
	}
}

// resetFormulas returns the resets' conditions and the values that they set.
func (d *deriver) resetFormulas() (formulas []*node) {
	for _, reset := range d.System.Resets {
		if reset.Condition != nil {
			formulas = append(formulas, reset.Condition)
		}
		for _, set := range reset.Sets {
			formulas = append(formulas, set.Value)
		}
	}
	return formulas
}

// exposeDelays gives each delayed value an array that no statement computes,
// so that the later passes differentiate by it as by a variable.
func (d *deriver) exposeDelays() {
	d.delayed = map[*node]Delay{}
	counts := map[*graph.Array]int{}
	d.rewriteValues(d.g.Rewriter(func(n *node, _ func(*node) *node) *node {
		if !n.IsDelayed() {
			return nil
		}
		variable, lag := n.Args[0], n.Args[1]
		name := "past_" + variable.Array.Name
		counts[variable.Array]++
		if counts[variable.Array] > 1 {
			name = fmt.Sprint("past", counts[variable.Array], "_", variable.Array.Name)
		}
		target := d.newArrayOver(n.Free, name, graph.OnState).Target
		d.delayed[target] = Delay{Origin: d.current.Origin, Target: target, Variable: variable, Lag: lag}
		return target
	}))
}

// listDelays fills Delays and History, from the statements that are left after pruning.
func (d *deriver) listDelays() {
	for _, s := range d.Steps {
		for _, n := range graph.Reach(s.Value) {
			if delay, ok := d.delayed[n]; ok {
				delay.Loops, delay.Where = s.Loops, s.Where
				d.addDelay(delay)
			}
		}
	}
	if len(d.Delays) > 0 {
		d.History, d.Angles = d.statements(d.System.History), false
	}
}

// findAffine notes whether every derivative by the present state is constant.
func (d *deriver) findAffine() {
	if len(d.Delays) == 0 {
		return
	}
	present := dependenceOn(func(n *node) bool { return n.Op == graph.Load && n.Array.Kind == graph.State }, d.Steps)
	d.Affine = len(d.Switches) == 0 && !d.Conditional && !slices.ContainsFunc(d.Steps, func(s Statement) bool {
		return slices.ContainsFunc(s.Partials, func(p Partial) bool { return present.in(p.By) && p.Value.Moves() })
	})
}

// addDelay lists a value that has no subscripts only once, however many statements read it.
func (d *deriver) addDelay(delay Delay) {
	if len(delay.Target.Free) == 0 {
		if slices.ContainsFunc(d.Delays, func(earlier Delay) bool { return earlier.Target == delay.Target }) {
			return
		}
		delay.Loops, delay.Where = nil, d.g.Bool(true)
	}
	d.Delays = append(d.Delays, delay)
}
