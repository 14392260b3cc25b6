package gomodel

import (
	"slices"
	"strings"

	"github.com/dave/jennifer/jen"

	"github.com/lyapgen/lyapgen/codegen/internal/golang"
	"github.com/lyapgen/lyapgen/jacobian"
	"github.com/lyapgen/lyapgen/parser/graph"
)

// maxPart is the most operations in one function. The compiler's time grows faster than a function's length.
const maxPart = 1000

// program is a list of the plan's statements, as it is to be printed.
type program struct {
	// summed are the statements whose arrays must first be cleared.
	summed []jacobian.Statement
	// parts has one list of statements, or for a large model one for each function.
	parts [][]jacobian.Statement
}

// newProgram rolls statements that were cut, and splits what is still long. With rates, a variable that is assigned to stands for its rate.
func (p *printer) newProgram(statements []jacobian.Statement, cut, rates bool) program {
	if !cut {
		return program{statements, [][]jacobian.Statement{statements}}
	}
	summed := slices.DeleteFunc(slices.Clone(statements), func(s jacobian.Statement) bool { return len(s.Target.Args) == 0 })
	parts, size := [][]jacobian.Statement{nil}, 0
	for _, s := range p.roll(statements, rates) {
		if size > maxPart {
			parts, size = append(parts, nil), 0
		}
		size += len(graph.Reach(values([]jacobian.Statement{s})...)) + len(s.Partials)
		parts[len(parts)-1] = append(parts[len(parts)-1], s)
	}
	return program{summed, parts}
}

func (pr program) values() []*node { return values(slices.Concat(pr.parts...)) }

// inParts returns the code that write adds for each part of a program. Several parts become function
// literals, so that each is compiled by itself.
func (p *printer) inParts(pr program, literal func(body []jen.Code) jen.Code, write func(*function, []jacobian.Statement)) (code []jen.Code) {
	for _, part := range pr.parts {
		f := p.newFunction(values(part))
		write(f, part)
		if len(pr.parts) == 1 {
			return f.body()
		}
		code = append(code, literal(f.body()))
	}
	return code
}

// plainPart is the literal for a part that changes no variable outside it.
func plainPart(body []jen.Code) jen.Code { return jen.Func().Params().Block(body...).Call() }

// slopesPart is the literal for a part of eval, which uses up slopes.
func slopesPart(body []jen.Code) jen.Code {
	body = append(body, jen.Return(jen.Id("slopes")))
	return jen.Id("slopes").Op("=").Func().Params(slices64("slopes")).Index().Float64().Block(body...).Call(jen.Id("slopes"))
}

// region is the cells of one kind in one slice.
type region struct {
	kind  graph.Kind
	slice string
}

func (l *Layout) regionOf(a *graph.Array) region { return region{a.Kind, l.homes[a].slice} }

// wholeRegion returns an array whose subscripts are the places of a region's slice.
func (p *printer) wholeRegion(r region) *graph.Array {
	if p.regions[r] == nil {
		length := 0
		for a, h := range p.homes {
			if p.regionOf(a) == r {
				length = max(length, h.first+a.Len())
			}
		}
		if r.kind == graph.State { // their arrays may be interleaved
			length = p.dim
		}
		name := map[graph.Kind]string{graph.State: "variables", graph.Param: "parameters", graph.Mode: "sides", graph.Noise: "noise", graph.Named: "cells"}[r.kind]
		p.regions[r] = &graph.Array{Name: name, Kind: r.kind, Dims: []graph.Range{{Lo: 0, Hi: length - 1}}, Inputs: graph.OnState}
		p.homes[p.regions[r]] = home{slice: r.slice, stride: 1}
	}
	return p.regions[r]
}

// visitListed visits, from tables, the first of statements that set single cells with equally many
// subscripts, if they are many. It returns how many it took.
func (f *function) visitListed(statements []jacobian.Statement) int {
	if !f.plan.PrepareCut {
		return 0
	}
	var names []string
	columns := make([][]float64, 1+len(statements[0].Target.Args))
	for _, s := range statements {
		cell, fixed := s.Target.Element()
		if !fixed || len(s.Loops) > 0 || 1+len(s.Target.Args) != len(columns) {
			break
		}
		names = append(names, cell.Array.Name)
		place := f.Place(s.Target)
		if cell.Array.Kind != graph.State {
			place += f.workLen
		}
		for c, number := range append([]int{place}, cell.Subscripts()...) {
			columns[c] = append(columns[c], float64(number))
		}
	}
	if len(names) < minRolled {
		return 0
	}
	var args []jen.Code
	for _, column := range columns {
		table := f.table(&graph.Array{Name: "names", Values: column})
		args = append(args, jen.Int().Call(golang.Index(table, golang.Name("k")).Code()))
	}
	list := jen.Qual("strings", "Fields").Call(jen.Lit(strings.Join(names, " ")))
	visit := jen.Id("visit").Call(slices.Insert(args, 1, jen.Code(jen.Id("name")))...)
	f.add(jen.For(jen.List(jen.Id("k"), jen.Id("name")).Op(":=").Range().Add(list)).Block(visit))
	return len(names)
}
