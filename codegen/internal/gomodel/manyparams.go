package gomodel

import (
	"strconv"
	"strings"

	"github.com/dave/jennifer/jen"

	"github.com/lyapgen/lyapgen/jacobian"
	"github.com/lyapgen/lyapgen/parser/graph"
)

// maxSpeltParams is the most parameters that each get their own lines of code. For more, which
// would take long to compile, a loop goes through the fields of Params by reflection.
const maxSpeltParams = 300

// defaultsByReflection returns the body of DefaultParams.
func (p *printer) defaultsByReflection(declarations []jacobian.Statement) []jen.Code {
	var numbers []string
	for _, s := range declarations {
		value := 0.0
		if s.Value.Op == graph.Const {
			value = s.Value.Value
		}
		numbers = append(numbers, strconv.FormatFloat(value, 'g', -1, 64))
	}
	field := jen.Id("fields").Dot("Field").Call(jen.Id("i"))
	return []jen.Code{
		jen.Var().Id("p").Id("Params"),
		fieldsOfP(),
		jen.For(jen.List(jen.Id("i"), jen.Id("value")).Op(":=").Range().Qual(p.ABI(), "Numbers").Call(jen.Lit(strings.Join(numbers, " ")))).Block(
			jen.If(field.Clone().Dot("CanFloat").Call()).Block(field.Clone().Dot("SetFloat").Call(jen.Id("value")))),
		jen.Return(jen.Id("p")),
	}
}

// settingsByReflection returns the code that passes on every number in Params, and every pointer that is not nil.
func (p *printer) settingsByReflection(declarations []jacobian.Statement) []jen.Code {
	var names []string
	for _, s := range declarations {
		names = append(names, s.Target.Array.Name)
	}
	setting := p.runtime("Setting").Values(keyed("Name", jen.Id("name")), keyed("Value", jen.Id("field").Dot("Float").Call()))
	return []jen.Code{
		fieldsOfP(),
		jen.For(jen.List(jen.Id("i"), jen.Id("name")).Op(":=").Range().Qual("strings", "Fields").Call(jen.Lit(strings.Join(names, " ")))).Block(
			jen.Id("field").Op(":=").Qual("reflect", "Indirect").Call(jen.Id("fields").Dot("Field").Call(jen.Id("i"))),
			jen.If(jen.Id("field").Dot("CanFloat").Call()).Block(jen.Id("s").Dot("Settings").Op("=").Append(jen.Id("s").Dot("Settings"), setting))),
	}
}

func fieldsOfP() jen.Code {
	return jen.Id("fields").Op(":=").Qual("reflect", "ValueOf").Call(jen.Op("&").Id("p")).Dot("Elem").Call()
}
