package gomodel

import (
	"fmt"

	"github.com/dave/jennifer/jen"

	"github.com/lyapgen/lyapgen/jacobian"
)

// maxInverted is the largest dimension at which the implicit stepper's inverse is written out, in up to n³ statements.
const maxInverted = 5

// mayBeImplicit reports whether the runtime can give the model implicit steps.
func (p *printer) mayBeImplicit() bool { return !p.plan.System.Discrete && len(p.plan.Delays) == 0 }

func (p *printer) wantsSparse() bool { return p.mayBeImplicit() && p.dim > jacobian.MaxUnrolled }
func (p *printer) wantsInvert() bool { return p.mayBeImplicit() && p.dim <= maxInverted }

// invert returns Gauss-Jordan elimination on the diagonal, written out, with nothing spent on entries known to be zero.
func (p *printer) invert() jen.Code {
	n := p.dim
	name := func(i, j int) *jen.Statement { return jen.Id(fmt.Sprintf("a%d%d", i, j)) }
	z := func(part string) *jen.Statement { return jen.Id(part).Call(jen.Id("z")) }
	body := []jen.Code{jen.Id("reciprocal").Op(":=").Func().Params(jen.Id("z").Complex128()).Complex128().Block(
		jen.Id("perSquare").Op(":=").Lit(1).Op("/").Parens(z("real").Op("*").Add(z("real")).Op("+").Add(z("imag")).Op("*").Add(z("imag"))),
		jen.Return(jen.Complex(z("real").Op("*").Id("perSquare"), jen.Op("-").Add(z("imag")).Op("*").Id("perSquare"))))}

	var filled [maxInverted][maxInverted]bool
	for i := range n {
		for j := range n {
			filled[i][j] = i == j || p.plan.Dense == nil || !p.plan.Dense.Jacobian[i][j].Is(0)
			entry := jen.Complex(jen.Op("-").Id("jacobian").Index(jen.Lit(i*n+j)), jen.Lit(0))
			if i == j {
				entry = entry.Op("+").Id("shift")
			}
			if filled[i][j] {
				body = append(body, name(i, j).Op(":=").Add(entry))
			}
		}
	}
	for pivot := range n {
		body = append(body, jen.Line().Add(name(pivot, pivot)).Op("=").Id("reciprocal").Call(name(pivot, pivot)))
		var columns []int
		for j := range n {
			if j != pivot && filled[pivot][j] {
				columns = append(columns, j)
				body = append(body, name(pivot, j).Op("*=").Add(name(pivot, pivot)))
			}
		}
		for i := range n {
			if i == pivot || !filled[i][pivot] {
				continue
			}
			for _, j := range columns {
				assign := "-="
				if !filled[i][j] {
					assign, filled[i][j] = ":= -", true
				}
				body = append(body, name(i, j).Op(assign).Add(name(i, pivot)).Op("*").Add(name(pivot, j)))
			}
			body = append(body, name(i, pivot).Op("*=").Op("-").Add(name(pivot, pivot)))
		}
	}
	var entries []jen.Code
	for e := range n * n {
		if filled[e/n][e%n] {
			entries = append(entries, name(e/n, e%n))
		} else {
			entries = append(entries, jen.Lit(0))
		}
	}
	body = append(body, jen.Line().Copy(jen.Id("dst"), jen.Index().Complex128().Values(entries...)))
	return jen.Comment("invert sets dst to the inverse of shift − jacobian, for implicit steps.").Line().
		Func().Id("invert").Params(jen.Id("dst").Index().Complex128(), jen.Id("jacobian").Index().Float64(), jen.Id("shift").Complex128()).Block(body...)
}
