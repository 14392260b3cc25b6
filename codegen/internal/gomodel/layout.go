// Package gomodel prints a plan as readable Go: the user's names, each equation
// quoted above its code, and loops as loops.
package gomodel

import (
	"slices"

	"github.com/lyapgen/lyapgen/jacobian"
	"github.com/lyapgen/lyapgen/parser/graph"
)

type node = graph.Node

// The slices that generated functions share: see abi.Model.
const (
	work  = "work"
	par   = "par"
	modes = "modes"
)

// home is where an array's cells are: at first + stride·offset in a slice or,
// for variables that the equations' order scatters, where a table says.
type home struct {
	slice         string
	first, stride int
	table         *graph.Array
}

// Layout gives every array its place.
type Layout struct {
	plan            *jacobian.Plan
	dim             int
	workLen, parLen int
	homes           map[*graph.Array]home
}

// NewLayout lays out a plan.
func NewLayout(plan *jacobian.Plan) *Layout {
	n := len(plan.System.State)
	l := &Layout{plan: plan, homes: map[*graph.Array]home{}}
	l.placeVariables()
	for _, d := range plan.Delays { // they follow the variables, and count among them: see delay.Equation
		l.place(d.Target.Array, work, &n)
	}
	l.dim, l.workLen = n, 2*n+1
	for _, s := range plan.Switches {
		l.homes[s.Mode] = home{slice: modes, first: l.workLen - (2*n + 1), stride: 1}
		l.place(s.Guard, work, &l.workLen)
	}
	for _, s := range plan.Prepare {
		if s.Target.Op == graph.Load {
			l.place(s.Target.Array, par, &l.parLen)
		}
	}
	for _, source := range plan.System.Noise {
		l.place(source, par, &l.parLen)
	}
	statements := slices.Concat(plan.Steps, plan.Energy)
	for _, reset := range plan.Resets {
		statements = append(statements, reset.Steps...)
	}
	for _, s := range statements {
		l.place(s.Target.Array, work, &l.workLen)
	}
	return l
}

func (l *Layout) place(a *graph.Array, slice string, length *int) {
	if _, placed := l.homes[a]; !placed {
		l.homes[a] = home{slice: slice, first: *length, stride: 1}
		*length += a.Len()
	}
}

func (l *Layout) placeVariables() {
	places := map[*graph.Array][]float64{}
	for i, e := range l.plan.System.State {
		if places[e.Array] == nil {
			places[e.Array] = make([]float64, e.Array.Len())
		}
		places[e.Array][e.Offset] = float64(i)
	}
	for a, at := range places {
		h := home{slice: work, first: int(at[0]), stride: 1}
		if len(at) > 1 {
			h.stride = int(at[1] - at[0])
		}
		for offset, place := range at {
			if h.stride < 1 || int(place) != h.first+h.stride*offset {
				h = home{slice: work, stride: 1, table: &graph.Array{Name: a.Name + "Place", Kind: graph.Data, Dims: a.Dims, Values: at}}
				break
			}
		}
		l.homes[a] = h
	}
}

// Place returns the index of a fixed cell within its slice.
func (l *Layout) Place(load *node) int {
	e, _ := load.Element()
	h := l.homes[e.Array]
	if h.table != nil {
		return int(h.table.Values[e.Offset])
	}
	return h.first + h.stride*e.Offset
}
