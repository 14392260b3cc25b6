package codegen

import (
	"fmt"
	"strings"

	"github.com/dave/jennifer/jen"

	"github.com/lyapgen/lyapgen/codegen/internal/amd64"
	"github.com/lyapgen/lyapgen/codegen/internal/gokernel"
	"github.com/lyapgen/lyapgen/codegen/internal/ir"
	"github.com/lyapgen/lyapgen/codegen/internal/kernel"
)

// kernels writes the portable kernel, the assembly, and the Go that lists them.
func (g *generator) kernels(model *kernel.Model) {
	portable, err := model.Batch(1)
	if err != nil {
		g.err = err
		return
	}
	var places []jen.Code
	for _, load := range model.Params {
		places = append(places, jen.Lit(g.layout.Place(load)))
	}
	file := g.newFile("")
	file.Func().Id("fused").Params().Op("*").Qual(g.target.ABI(), "Fused").Block(
		jen.Id("f").Op(":=").Op("&").Qual(g.target.ABI(), "Fused").Values(jen.Id("Par").Op(":").Index().Int().Values(places...)),
		g.register("Portable", "portable", portable, portable.Cells),
		jen.Id("addVectorKernels").Call(jen.Id("f")),
		jen.Return(jen.Id("f")))
	file.Line().Comment("portable is the model fused with the adaptive stepper. " + cost(portable))
	file.Add(gokernel.Print("portable", portable))
	for _, helper := range gokernel.Helpers() {
		file.Line().Add(helper)
	}
	g.save("kernel_gen.go", file)

	other := g.newFile("!amd64 || purego")
	other.Add(g.addVectorKernels())
	g.save("kernel_gen_other.go", other)
	g.amd64(model)
}

func (g *generator) amd64(model *kernel.Model) {
	file := g.newFile("!purego")
	assembly := []byte(g.header() + "\n\n//go:build !purego\n\n#include \"textflag.h\"\n")
	var registrations []jen.Code
	for _, k := range []struct {
		field, name string
		build       func(lanes int) (*ir.Kernel, error)
		target      amd64.Target
	}{
		{"PackedAVX2", "packedAVX2", model.Packed, amd64.AVX2()},
		{"PackedAVX512", "packedAVX512", model.Packed, amd64.AVX512()},
		{"BatchAVX2", "batchAVX2", model.Batch, amd64.AVX2()},
		{"BatchAVX512", "batchAVX512", model.Batch, amd64.AVX512()},
	} {
		if model.Discrete() && strings.HasPrefix(k.field, "Packed") {
			continue
		}
		code, err := k.build(k.target.Lanes)
		if err != nil {
			g.err = err
			return
		}
		text, cells := k.target.Print(k.name, code)
		assembly = append(append(assembly, '\n'), text...)
		registrations = append(registrations, g.register(k.field, k.name, code, cells))
		file.Comment(cost(code))
		file.Func().Id(k.name).Params(jen.Id("work").Op("*").Float64(), jen.Id("tangents").Int()).Line()
	}
	file.Add(g.addVectorKernels(registrations...))
	g.save("kernel_gen_amd64.go", file)
	g.files = append(g.files, File{"kernel_gen_amd64.s", assembly})
}

func cost(k *ir.Kernel) string {
	return fmt.Sprintf("An attempt at a step takes %d multiplications or multiply-adds, %d wide.", k.StepFlops, k.Lanes)
}

func (g *generator) addVectorKernels(body ...jen.Code) jen.Code {
	return jen.Func().Id("addVectorKernels").Params(jen.Id("f").Op("*").Qual(g.target.ABI(), "Fused")).Block(body...)
}

func (g *generator) register(field, function string, k *ir.Kernel, cells int) jen.Code {
	var fields []jen.Code
	for _, f := range []struct {
		name  string
		value int
	}{{"Lanes", k.Lanes}, {"Cells", cells}, {"State", k.State}, {"Tangents", k.Tangents}, {"Stride", k.Stride}, {"Scales", k.Scales}} {
		if f.value != 0 {
			fields = append(fields, jen.Id(f.name).Op(":").Lit(f.value))
		}
	}
	set, layout := strings.ToLower(strings.TrimPrefix(field, "Batch")), "Batch"
	if rest, ok := strings.CutPrefix(field, "Packed"); ok {
		set, layout = strings.ToLower(rest), "Packed"
	}
	fields = append([]jen.Code{jen.Id("Set").Op(":").Lit(set), jen.Id("Layout").Op(":").Qual(g.target.ABI(), layout)}, fields...)
	return jen.Id("f").Dot(field).Op("=").Qual(g.target.ABI(), "Kernel").Values(append(fields, jen.Id("Run").Op(":").Id(function))...).Line().
		Id("f").Dot("Kernels").Op("=").Append(jen.Id("f").Dot("Kernels"), jen.Id("f").Dot(field))
}
