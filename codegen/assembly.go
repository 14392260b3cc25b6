package codegen

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dave/jennifer/jen"

	"github.com/lyapgen/lyapgen/codegen/internal/asm"
	"github.com/lyapgen/lyapgen/codegen/internal/targets"
)

// routine is one kernel in assembly, and its entry in the list that vectorKernels returns.
type routine struct {
	name, comment string
	text          []byte
	entry         jen.Code
}

// routineMaker returns a model's routines for one instruction set.
type routineMaker func(asm.Target) ([]routine, error)

// architectures returns those that are to have assembly.
func (g *generator) architectures() []targets.Arch {
	return slices.DeleteFunc(targets.All(), func(arch targets.Arch) bool { return g.NoAssembly || g.Arch != "" && arch.Name != g.Arch })
}

// assemble writes the function vectorKernels for every platform, with its assembly. If there is none, it writes nothing.
func (g *generator) assemble(makeRoutines routineMaker) (written bool, err error) {
	var excluded []string
	for _, arch := range g.architectures() {
		written, err := g.assembleFor(arch, makeRoutines)
		if err != nil {
			return false, err
		}
		if written {
			excluded = append(excluded, "!"+arch.Name)
		}
	}
	if len(excluded) == 0 {
		return false, nil
	}
	other := g.newFile(fmt.Sprintf("(%s) || purego", strings.Join(excluded, " && ")))
	other.Add(g.vectorKernels(jen.Nil()))
	g.save("kernel_gen_other.go", other)
	return true, nil
}

func (g *generator) assembleFor(arch targets.Arch, makeRoutines routineMaker) (written bool, err error) {
	file := g.newFile("!purego")
	assembly := []byte(g.header() + "\n\n//go:build !purego\n\n#include \"textflag.h\"\n")
	var listed []jen.Code
	for _, target := range arch.Targets {
		routines, err := makeRoutines(target)
		if err != nil {
			return false, err
		}
		assembly = append(assembly, target.Preamble()...)
		for _, r := range routines {
			assembly = append(append(assembly, '\n'), r.text...)
			listed = append(listed, r.entry)
			file.Comment(r.comment)
			file.Func().Id(r.name).Params(jen.Id("work").Op("*").Float64(), jen.Id("tangents").Int()).Line()
		}
	}
	if len(listed) == 0 {
		return false, nil
	}
	file.Add(g.vectorKernels(g.kernelList(listed)))
	g.save("kernel_gen_"+arch.Name+".go", file)
	g.files = append(g.files, File{"kernel_gen_" + arch.Name + ".s", assembly})
	return true, nil
}

func (g *generator) vectorKernels(list jen.Code) jen.Code {
	return jen.Func().Id("vectorKernels").Params().Index().Qual(g.target.ABI(), "Kernel").Block(jen.Return(list))
}
