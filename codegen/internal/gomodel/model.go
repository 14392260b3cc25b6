package gomodel

import (
	"github.com/dave/jennifer/jen"

	"github.com/lyapgen/lyapgen/codegen/internal/golang"
	"github.com/lyapgen/lyapgen/codegen/internal/power"
	"github.com/lyapgen/lyapgen/parser/graph"
	"github.com/lyapgen/lyapgen/runtime/abi"
)

// Target says what the generated package is, and where its runtime is.
type Target struct {
	// Runtime is the import path of the runtime.
	Runtime      string
	Name, Digest string
	Warnings     []string
	// SuggestedTime and SuggestedTransient are those of abi.Model.
	SuggestedTime, SuggestedTransient float64
	// Fused is set if the package defines the variable fused, and Nodes if it defines nodeKernels.
	Fused, Nodes bool
}

// ABI returns the import path of the runtime's package abi.
func (t Target) ABI() string { return t.Runtime + "/abi" }

// printer writes one file.
type printer struct {
	*Layout
	Target
	g     *graph.Graph
	names namer
	// expand replaces the functions that package math lacks, and simple powers.
	expand func(*node) *node
	tables []*graph.Array
	named  map[*graph.Array]string
	// steps is the plan's Steps as eval and pattern both follow them.
	steps   program
	regions map[region]*graph.Array
}

func newPrinter(layout *Layout, target Target) *printer {
	g := layout.plan.System.Graph
	p := &printer{Layout: layout, Target: target, g: g, named: map[*graph.Array]string{}, regions: map[region]*graph.Array{},
		names: newNamer(work, par, modes, "slopes", "rate", "set", "theta", "omega", "visit", "link", "entry", "pick", "wrap", "math", "abi", "tmp")}
	p.expand = g.Rewriter(func(n *node, expand func(*node) *node) *node {
		if n.Op != graph.Call {
			return nil
		}
		if cheaper := power.Expand(g, n); cheaper != nil {
			return expand(cheaper)
		}
		if n.Function.Go == "" {
			return expand(n.Function.Pieces(g, n.Args[0], n.Args[len(n.Args)-1]))
		}
		return nil
	})
	return p
}

// Model adds the model's functions, and the variable model that lists them for the runtime.
func Model(file *jen.File, layout *Layout, target Target) {
	p := newPrinter(layout, target)
	p.steps = p.newProgram(p.plan.Steps, p.plan.StepsCut, true)
	file.Comment("This package was written for one version of the runtime's contract. If one of these overflows,")
	file.Comment("the runtime does not fit it: run lyapgen gen again, or update the runtime.")
	file.Const().Defs(
		jen.Id("_").Op("=").Uint().Call(jen.Qual(target.ABI(), "Version").Op("-").Lit(abi.Version)),
		jen.Id("_").Op("=").Uint().Call(jen.Lit(abi.Version).Op("-").Qual(target.ABI(), "OldestVersion")))

	fields := p.description()
	var functions []jen.Code
	for _, f := range []struct {
		field, name string
		wanted      bool
		print       func() jen.Code
	}{
		{"Eval", "eval", true, p.eval},
		{"ThetaOmega", "thetaOmega", p.plan.Dense != nil, p.thetaOmega},
		{"Invert", "invert", p.wantsInvert(), p.invert},
		{"Energy", "hamiltonian", p.plan.Energy != nil, p.energy},
		{"Prepare", "prepare", true, p.prepare},
		{"Pattern", "pattern", true, p.pattern},
		{"Metric", "metricEntries", len(p.plan.Metric) > 0, p.metricEntries},
		{"Names", "names", true, p.visitNames},
	} {
		if f.wanted {
			fields[jen.Id(f.field)] = jen.Id(f.name)
			functions = append(functions, f.print())
		}
	}
	if extensions, theirs := p.extensions(); len(extensions) > 0 {
		fields[jen.Id("Extensions")] = jen.Index().Qual(target.ABI(), "Extension").Values(extensions...)
		functions = append(functions, theirs...)
	}
	var model jen.Code = jen.Op("&").Qual(target.ABI(), "Model").Values(fields)
	if len(p.plan.Delays) > 0 {
		model, functions = p.withDelays(model), append(functions, p.taps(), p.history())
	}
	file.Line().Var().Id("model").Op("=").Add(model)
	for _, code := range append(append(functions, p.helpers()...), p.declareTables()...) {
		file.Line().Add(code)
	}
}

func (p *printer) description() jen.Dict {
	plan, system := p.plan, p.plan.System
	fields := jen.Dict{jen.Id("Name"): jen.Lit(p.Name), jen.Id("Digest"): jen.Lit(p.Digest), jen.Id("PortableDigest"): jen.Lit(system.PortableDigest),
		jen.Id("Dim"): p.modelDim(), jen.Id("WorkLen"): jen.Lit(p.workLen), jen.Id("ParLen"): jen.Lit(p.parLen)}
	hamiltonian := plan.Energy != nil && len(system.Equations) == 0
	for name, set := range map[string]bool{"Discrete": system.Discrete, "Hamiltonian": hamiltonian, "Angles": plan.Angles, "Driven": plan.Driven} {
		if set {
			fields[jen.Id(name)] = jen.True()
		}
	}
	for name, span := range map[string]float64{"SuggestedTime": p.SuggestedTime, "SuggestedTransient": p.SuggestedTransient} {
		if span > 0 {
			fields[jen.Id(name)] = golang.Float(span).Code()
		}
	}
	list := func(name string, of jen.Code, items []jen.Code) {
		if len(items) > 0 {
			fields[jen.Id(name)] = jen.Index().Add(of).Values(items...)
		}
	}
	field := func(name string, value jen.Code) jen.Code { return jen.Id(name).Op(":").Add(value) }
	var warnings, constants, frequencies, switches []jen.Code
	for _, warning := range p.Warnings {
		warnings = append(warnings, jen.Line().Lit(warning))
	}
	for _, c := range system.Constants {
		constants = append(constants, jen.Values(field("Name", jen.Lit(c.Name)), field("Value", golang.Float(c.Value).Code())))
	}
	for _, f := range plan.Frequencies {
		frequencies = append(frequencies, jen.Lit(p.Place(f)))
	}
	for _, s := range plan.Switches {
		switches = append(switches, jen.Line().Values(field("Count", jen.Lit(s.Guard.Len())), field("Closed", jen.Lit(s.Closed)),
			field("Floor", jen.Lit(s.Floor)), field("Kink", jen.Lit(s.Kink)), field("Line", jen.Lit(s.Line))))
	}
	list("Warnings", jen.String(), warnings)
	list("Constants", jen.Qual(p.ABI(), "Constant"), constants)
	list("Frequencies", jen.Int(), frequencies)
	list("Switches", jen.Qual(p.ABI(), "Switch"), switches)
	if p.Fused {
		fields[jen.Id("Fused")] = jen.Id("fused").Call()
	}
	return fields
}

func (p *printer) helpers() []jen.Code {
	i, n := func() *jen.Statement { return jen.Id("i") }, func() *jen.Statement { return jen.Id("n") }
	return []jen.Code{
		jen.Func().Id("pick").Params(jen.Id("cond").Bool(), jen.List(jen.Id("a"), jen.Id("b")).Float64()).Float64().Block(
			jen.If(jen.Id("cond")).Block(jen.Return(jen.Id("a"))),
			jen.Return(jen.Id("b"))),
		jen.Comment("wrap brings a periodic subscript between 0 and n−1.").Line().
			Func().Id("wrap").Params(jen.List(i(), n()).Int()).Int().Block(
			jen.If(jen.Uint().Call(i()).Op("<").Uint().Call(n())).Block(jen.Return(i())),
			jen.Return(jen.Parens(i().Op("%").Add(n()).Op("+").Add(n())).Op("%").Add(n()))),
	}
}
