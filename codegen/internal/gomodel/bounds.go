package gomodel

import (
	"math"
	"slices"

	"github.com/lyapgen/lyapgen/parser/graph"
)

// interval bounds a value known at generation.
type interval struct{ lo, hi float64 }

func hull(values ...float64) interval { return interval{slices.Min(values), slices.Max(values)} }

// within is false if a bound is NaN.
func (v interval) within(r graph.Range) bool { return v.lo >= float64(r.Lo) && v.hi <= float64(r.Hi) }

// bounds returns an interval that holds n at every turn of the open loops. It may be far too wide.
func (f *function) bounds(n *node) interval {
	v, ok := f.intervals[n]
	if ok {
		return v
	}
	v = interval{math.Inf(-1), math.Inf(1)}
	arg := func(i int) interval { return f.bounds(n.Args[i]) }
	switch {
	case n.Op == graph.Const:
		v = interval{n.Value, n.Value}
	case n.Op == graph.Index && f.fixed[n] != (interval{}):
		v = f.fixed[n]
	case n.Op == graph.Add:
		v = interval{arg(0).lo + arg(1).lo, arg(0).hi + arg(1).hi}
	case n.Op == graph.Sub:
		v = interval{arg(0).lo - arg(1).hi, arg(0).hi - arg(1).lo}
	case n.Op == graph.Neg:
		v = interval{-arg(0).hi, -arg(0).lo}
	case n.Op == graph.Mul:
		a, b := arg(0), arg(1)
		v = hull(a.lo*b.lo, a.lo*b.hi, a.hi*b.lo, a.hi*b.hi)
	case n.Op == graph.Load && n.Array.Kind == graph.Data:
		v = hull(n.Array.Values...)
	}
	f.intervals[n] = v
	return v
}
