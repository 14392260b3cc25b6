package codegen

import (
	"strings"

	"github.com/dave/jennifer/jen"

	"github.com/lyapgen/lyapgen/codegen/internal/asm"
	"github.com/lyapgen/lyapgen/codegen/internal/kernel"
)

// nodeKernels writes a delay equation's kernels, and the Go that lists them.
func (g *generator) nodeKernels(model *kernel.Nodes) error {
	if _, err := g.assemble(func(target asm.Target) ([]routine, error) { return nodeRoutine(model, target) }); err != nil {
		return err
	}

	literals := func(numbers []int) (list []jen.Code) {
		for _, number := range numbers {
			list = append(list, jen.Lit(number))
		}
		return list
	}
	var links []jen.Code
	for _, link := range model.Links {
		links = append(links, jen.Values(literals(link[:])...))
	}
	file, kernels := g.newFile(""), func() *jen.Statement { return jen.Qual(g.Runtime+"/delay", "Kernels") }
	file.Comment("nodeKernels lists the kernels, which evaluate the model at all Gauss points of a step at once.")
	file.Func().Id("nodeKernels").Params().Add(kernels()).Block(jen.Return(kernels().Values(jen.Dict{
		jen.Id("Par"):   jen.Index().Int().Values(literals(model.Par)...),
		jen.Id("Modes"): jen.Index().Int().Values(literals(model.Modes)...),
		jen.Id("Links"): jen.Index().Index(jen.Lit(2)).Int().Values(links...),
		jen.Id("Sets"):  jen.Id("vectorKernels").Call(),
	})))
	g.save("kernel_gen.go", file)
	return nil
}

func nodeRoutine(model *kernel.Nodes, target asm.Target) ([]routine, error) {
	k, err := model.Kernel(target.Lanes)
	if err != nil {
		return nil, err
	}
	name := "nodes" + target.Name
	text, spills, err := target.Print(k.Routine(name))
	if err != nil {
		return nil, err
	}
	field := func(name string, value jen.Code) jen.Code { return jen.Id(name).Op(":").Add(value) }
	entry := jen.Values(field("Set", jen.Lit(strings.ToLower(target.Name))),
		field("Lanes", jen.Lit(k.Lanes)), field("Cells", jen.Lit(k.Cells+spills)), field("Run", jen.Id(name)))
	return []routine{{name: name, comment: "This evaluates the model at as many Gauss points as it has lanes.", text: text, entry: entry}}, nil
}
