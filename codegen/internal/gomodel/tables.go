package gomodel

import (
	"fmt"
	"strconv"

	"github.com/dave/jennifer/jen"

	"github.com/lyapgen/lyapgen/codegen/internal/golang"
	"github.com/lyapgen/lyapgen/parser/graph"
)

// table returns the name of the variable that holds a Data array. Two
// underscores, which no local name keeps, stop a user's name from hiding it.
func (p *printer) table(a *graph.Array) string {
	if p.named[a] == "" {
		p.tables = append(p.tables, a)
		p.named[a] = fmt.Sprintf("table%d__%s", len(p.tables), identifier(a.Name))
	}
	return p.named[a]
}

func (p *printer) declareTables() (declarations []jen.Code) {
	// The compiler takes long over a large literal, and no time over a string.
	const maxLiteral = 2000
	for _, a := range p.tables {
		declaration := jen.Var().Id(p.named[a]).Op("=")
		if len(a.Values) > maxLiteral {
			var text []byte
			for _, v := range a.Values {
				text = append(strconv.AppendFloat(text, v, 'g', -1, 64), ' ')
			}
			declarations = append(declarations, declaration.Qual(p.ABI(), "Numbers").Call(jen.Lit(string(text))))
			continue
		}
		declarations = append(declarations, declaration.Add(golang.Table(a.Values)))
	}
	return declarations
}
