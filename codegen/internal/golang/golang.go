// Package golang holds what both Go back ends need on top of jennifer.
package golang

import (
	"math"
	"strings"
	"unicode"

	"github.com/dave/jennifer/jen"
)

// Precedences of Go's operators, loosest first.
const (
	Or = iota + 1
	And
	Compare
	Add
	Mul
	Unary
	Atom
)

// Expr is an expression that knows when it needs brackets, which jennifer never adds.
type Expr struct {
	code       jen.Code
	precedence int
	// Depth is the height of its tree.
	Depth int
}

// Atomic wraps code that never needs brackets.
func Atomic(code jen.Code) Expr { return Expr{code: code, precedence: Atom} }

// Name returns an identifier.
func Name(name string) Expr { return Atomic(jen.Id(name)) }

// Code returns the expression as a statement of its own, which may be added to.
func (e Expr) Code() *jen.Statement { return jen.Add(e.code) }

func (e Expr) atLeast(precedence int) *jen.Statement {
	if e.precedence < precedence {
		return jen.Parens(e.code)
	}
	return e.Code()
}

// Binary returns a op b.
func Binary(a Expr, op string, b Expr) Expr {
	precedence := Compare
	switch op {
	case "||":
		precedence = Or
	case "&&":
		precedence = And
	case "+", "-", "|":
		precedence = Add
	case "*", "/", "&", "<<", ">>":
		precedence = Mul
	}
	return Expr{a.atLeast(precedence).Op(op).Add(b.atLeast(precedence + 1)), precedence, max(a.Depth, b.Depth) + 1}
}

// Prefix returns op a.
func Prefix(op string, a Expr) Expr { return Expr{jen.Op(op).Add(a.atLeast(Atom)), Unary, a.Depth + 1} }

// Call returns function(args...).
func Call(function *jen.Statement, args ...Expr) Expr {
	codes, depth := make([]jen.Code, len(args)), 0
	for i, arg := range args {
		codes[i], depth = arg.code, max(depth, arg.Depth)
	}
	return Expr{function.Call(codes...), Atom, depth + 1}
}

// Math calls a function of package math.
func Math(name string, args ...Expr) Expr { return Call(jen.Qual("math", name), args...) }

// Index returns slice[i].
func Index(slice string, i Expr) Expr { return Expr{jen.Id(slice).Index(i.code), Atom, i.Depth} }

// Int returns an integer constant.
func Int(v int) Expr {
	if v < 0 {
		return Prefix("-", Int(-v))
	}
	return Atomic(jen.Lit(v))
}

// Float returns a floating-point constant, even one that Go has no literal for.
func Float(v float64) Expr {
	switch {
	case math.IsNaN(v):
		return Math("NaN")
	case math.IsInf(v, 0):
		return Math("Inf", Int(int(math.Copysign(1, v))))
	case v < 0:
		return Prefix("-", Float(-v))
	}
	return Atomic(jen.Lit(math.Abs(v)))
}

// Table returns an array of numbers.
func Table(values []float64) jen.Code {
	const perLine = 6
	items := make([]jen.Code, len(values))
	for i, v := range values {
		if items[i] = Float(v).Code(); i%perLine == 0 {
			items[i] = jen.Line().Add(items[i])
		}
	}
	return jen.Index(jen.Op("...")).Float64().Values(items...)
}

// Pick calls the generated function that chooses between two values.
func Pick(cond, a, b Expr) Expr { return Call(jen.Id("pick"), cond, a, b) }

// Comment returns a line comment that holds a user's text as nothing but text.
// The text must not come first, where it could read as a directive.
func Comment(lead, text string) *jen.Statement {
	const longest = 400
	if runes := []rune(text); len(runes) > longest {
		text = string(runes[:longest]) + "…"
	}
	printable := func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return ' '
	}
	return jen.Comment(strings.TrimRight("//"+lead+strings.Map(printable, text), " "))
}
