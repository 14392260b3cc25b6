package gomodel

import (
	"fmt"

	"github.com/dave/jennifer/jen"

	"github.com/lyapgen/lyapgen/codegen/internal/golang"
	"github.com/lyapgen/lyapgen/jacobian"
	"github.com/lyapgen/lyapgen/parser/graph"
)

func keyed(name string, value jen.Code) jen.Code { return jen.Id(name).Op(":").Add(value) }

// extensions returns the model's abi.Extensions, and the functions that they list.
func (p *printer) extensions() (extensions, functions []jen.Code) {
	if len(p.plan.System.Noise) > 0 { // before the resets, which look for it
		extensions = append(extensions, p.noise())
	}
	if len(p.plan.Resets) > 0 {
		extension, jumps := p.resets()
		extensions, functions = append(extensions, extension), append(functions, jumps...)
	}
	if p.plan.Conditional || len(p.plan.System.Frozen) > 0 {
		extensions = append(extensions, p.frozen())
	}
	if p.wantsSparse() {
		extensions = append(extensions, jen.Qual(p.Runtime+"/sparse", "Extension").Call())
	}
	return extensions, functions
}

// frozen returns the extension that keeps perturbations off what is frozen.
func (p *printer) frozen() jen.Code {
	args := []jen.Code{jen.Lit(p.plan.Conditional)}
	for _, variable := range p.plan.System.Frozen {
		args = append(args, jen.Lit(variable))
	}
	return jen.Qual(p.Runtime+"/frozen", "Parts").Call(args...)
}

// noise returns the extension that gives the noise its values.
func (p *printer) noise() jen.Code {
	sources, count := p.plan.System.Noise, 0
	for _, a := range sources {
		count += a.Len()
	}
	return jen.Qual(p.Runtime+"/noise", "Sources").Call(jen.Lit(p.homes[sources[0]].first), jen.Lit(count))
}

// resets returns the extension that fires the resets, and the functions that it lists.
func (p *printer) resets() (extension jen.Code, functions []jen.Code) {
	pkg := p.Runtime + "/reset"
	var rules []jen.Code
	for i, reset := range p.plan.Resets {
		name := fmt.Sprint("reset", i+1) // not by its line: an XPPAUT array puts many on one
		fields := []jen.Code{keyed("Line", jen.Lit(reset.Line)), keyed("Trigger", jen.Lit(p.homes[reset.Trigger].first))}
		var ranges []jen.Code
		for _, r := range reset.Trigger.Dims {
			ranges = append(ranges, jen.Values(jen.Lit(r.Lo), jen.Lit(r.Hi)))
		}
		if ranges != nil {
			fields = append(fields, keyed("Ranges", jen.Index().Index(jen.Lit(2)).Int().Values(ranges...)))
		}
		rules = append(rules, jen.Line().Qual(pkg, "Rule").Values(append(fields, keyed("Jump", jen.Id(name)))...))
		functions = append(functions, p.jump(name, reset))
	}
	return jen.Qual(pkg, "Rules").Call(rules...), functions
}

// jump prints a reset.Rule's Jump.
func (p *printer) jump(name string, reset jacobian.Reset) jen.Code {
	f := p.newFunction(values(reset.Steps))
	indices := f.names.fresh("indices")
	f.fixIndices(indices, reset)
	f.rates = true
	f.clearSums(reset.Steps)
	for _, s := range reset.Steps {
		store := func(op string, value expr) { f.add(f.target(s.Target).Code().Op(op).Add(value.Code())) }
		isVariable := s.Target.Array.Kind == graph.State
		if isVariable {
			store = func(_ string, value expr) { f.add(golang.Call(jen.Id("set"), f.place(s.Target), value).Code()) }
		}
		f.assign(s, store, func() {
			for _, partial := range s.Partials {
				f.add(golang.Call(jen.Id("link"), f.resultPlace(s.Target), f.place(partial.By), f.value(partial.Value)).Code())
			}
		})
	}
	set := jen.Id("set").Func().Params(jen.Id("variable").Int(), jen.Id("value").Float64())
	link := jen.Id("link").Func().Params(jen.List(jen.Id("to"), jen.Id("from")).Int(), jen.Id("slope").Float64())
	return jen.Commentf("%s gives the values that the reset on line %d sets, and their partial derivatives.", name, reset.Line).Line().
		Func().Id(name).Params(jen.Id(indices).Index().Int(), slices64(work, par), set, link).Block(f.body()...)
}

// fixIndices makes the indices that choose a member of a reset constants of the function.
func (f *function) fixIndices(list string, reset jacobian.Reset) {
	f.fixed = map[*node]interval{}
	for d, index := range reset.Indices {
		r := reset.Trigger.Dims[d]
		f.counters[index], f.fixed[index] = fmt.Sprintf("%s[%d]", list, d), interval{float64(r.Lo), float64(r.Hi)}
	}
}
