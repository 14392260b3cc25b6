package codegen

import (
	"fmt"
	"strings"

	"github.com/dave/jennifer/jen"

	"github.com/lyapgen/lyapgen/codegen/internal/kernel"
	"github.com/lyapgen/lyapgen/codegen/internal/targets"
)

// nodeKernels writes a delay equation's kernels, and the Go that lists them.
func (g *generator) nodeKernels(model *kernel.Nodes) error {
	var assembled []string
	for _, arch := range targets.All() {
		if err := g.nodeAssembly(model, arch); err != nil {
			return err
		}
		assembled = append(assembled, "!"+arch.Name)
	}
	other := g.newFile(fmt.Sprintf("(%s) || purego", strings.Join(assembled, " && ")))
	other.Add(g.vectorKernels(jen.Nil()))
	g.save("kernel_gen_other.go", other)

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

func (g *generator) nodeAssembly(model *kernel.Nodes, arch targets.Arch) error {
	file := g.newFile("!purego")
	assembly := []byte(g.header() + "\n\n//go:build !purego\n\n#include \"textflag.h\"\n")
	var listed []jen.Code
	for _, target := range arch.Targets {
		k, err := model.Kernel(target.Lanes)
		if err != nil {
			return err
		}
		name := "nodes" + target.Name
		text, spills, err := target.Print(k.Routine(name))
		if err != nil {
			return err
		}
		assembly = fmt.Appendf(assembly, "%s\n%s", target.Preamble(), text)
		field := func(name string, value jen.Code) jen.Code { return jen.Id(name).Op(":").Add(value) }
		listed = append(listed, jen.Values(field("Set", jen.Lit(strings.ToLower(target.Name))),
			field("Lanes", jen.Lit(k.Lanes)), field("Cells", jen.Lit(k.Cells+spills)), field("Run", jen.Id(name))))
		file.Func().Id(name).Params(jen.Id("work").Op("*").Float64(), jen.Id("tangents").Int()).Line()
	}
	file.Add(g.vectorKernels(g.kernelList(listed)))
	g.save("kernel_gen_"+arch.Name+".go", file)
	g.files = append(g.files, File{"kernel_gen_" + arch.Name + ".s", assembly})
	return nil
}
