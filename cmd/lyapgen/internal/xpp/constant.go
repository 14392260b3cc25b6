package xpp

import "math"

// reach is what a constant may be made of.
type reach int

const (
	literalsOnly reach = iota // with pi and i'
	// withDefinitions also follows the file's names, and pins each one, since setting it later would not change the expansion.
	withDefinitions
)

// evaluator computes, at translation, the ends of sums and the distances of shifts.
type evaluator struct {
	*expander
	reach     reach
	scope     *definition
	arguments []float64 // of scope; nil for the owner's, which are not known
	nesting   int
	failure   *remark
}

func (e *expander) constant(n *node, r reach) (float64, *remark) {
	v := evaluator{expander: e, reach: r, scope: e.owner}
	value := v.value(n)
	return value, v.failure
}

// wholeNumber rounds towards 0, as XPPAUT does.
func (e *expander) wholeNumber(n *node) (int, *remark) {
	value, why := e.constant(n, withDefinitions)
	if why == nil && !(math.Abs(value) <= 1e9) {
		why = remarkf(n.at, "%g cannot be the end of a sum or the distance of a shift", value)
	}
	if why != nil {
		return 0, why
	}
	return int(value), nil
}

func (v *evaluator) fail(n *node) float64 {
	if v.failure == nil {
		v.failure = remarkf(n.at, "the ends of a sum and the distance of a shift must be simple arithmetic of numbers, parameters and i', and cannot use %s", n.text)
	}
	return 0
}

func (v *evaluator) value(n *node) float64 {
	if v.failure != nil || !v.step(n.at) {
		return v.fail(n)
	}
	switch n.kind {
	case literalNode:
		return valueOf(n.text)
	case indexNode:
		if !v.index.valid || v.nesting > 0 {
			v.failure = strayIndex(n)
		}
		return float64(v.index.value)
	case ifNode:
		if v.value(n.operands[0]) != 0 {
			return v.value(n.operands[1])
		}
		return v.value(n.operands[2])
	case sumNode:
		return v.fail(n)
	}
	var operands []float64
	for _, operand := range n.operands {
		operands = append(operands, v.value(operand))
	}
	name := key(n.text)
	if i := v.argumentIndex(v.scope, name); i >= 0 {
		if v.arguments == nil {
			return v.fail(n)
		}
		return v.arguments[i]
	}
	if d := v.symbols[name]; d != nil {
		return v.defined(n, d, operands)
	}
	if value, ok := apply(name, operands); ok {
		return value
	}
	return v.fail(n)
}

func (v *evaluator) defined(n *node, d *definition, arguments []float64) float64 {
	// XPPAUT has not yet computed a named expression that stands further down.
	early := d.role == fixed && v.owner.role != variable && d.order >= v.owner.order
	if v.reach == literalsOnly || d.role == variable || d.role == noise || early || len(arguments) != len(d.arguments) || v.nesting == maxCallDepth {
		return v.fail(n)
	}
	if d.table != nil {
		return v.lookUp(n, d.table, arguments[0])
	}
	if d.role == parameter || d.role == number || d.role == derived {
		d.pinned = true
		if d.role == parameter {
			v.warn(d.at, "%s decides the terms of a sum or the target of a shift, so it can be changed only in the file", d.name)
		}
	}
	inner := evaluator{expander: v.expander, reach: v.reach, scope: d, arguments: arguments, nesting: v.nesting + 1}
	value := inner.value(d.tree)
	if inner.failure != nil {
		return v.fail(n)
	}
	return value
}

// apply computes those of XPPAUT's operations whose results do not depend on a maths library.
func apply(name string, operands []float64) (value float64, ok bool) {
	switch len(operands) {
	case 0:
		return math.Pi, name == "pi"
	case 1:
		return applyToOne(name, operands[0])
	case 2:
		return applyToTwo(name, operands[0], operands[1])
	}
	return 0, false
}

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func applyToOne(name string, a float64) (value float64, ok bool) {
	switch name {
	case "-":
		return -a, true
	case "not":
		return truth(a == 0), true
	case "abs":
		return math.Abs(a), true
	case "flr":
		return math.Floor(a), true
	case "sqrt":
		return math.Sqrt(a), a >= 0
	case "heav":
		return truth(a >= 0), true
	case "sign":
		return truth(a > 0) - truth(a < 0), true
	}
	return 0, false
}

func applyToTwo(name string, a, b float64) (value float64, ok bool) {
	switch name {
	case "+":
		return a + b, true
	case "-":
		return a - b, true
	case "*":
		return a * b, true
	case "/":
		return a / b, b != 0
	case "^":
		return math.Pow(a, b), a == math.Trunc(a) && b == math.Trunc(b) && b >= 0
	case "max":
		return max(a, b), true
	case "min":
		return min(a, b), true
	case "mod":
		remainder := math.Mod(a, b)
		return remainder + truth(remainder < 0)*b, b != 0
	case "&":
		return truth(a != 0 && b != 0), true
	case "|":
		return truth(a != 0 || b != 0), true
	case "<":
		return truth(a < b), true
	case ">":
		return truth(a > b), true
	case "<=":
		return truth(a <= b), true
	case ">=":
		return truth(a >= b), true
	case "==":
		return truth(a == b), true
	case "!=":
		return truth(a != b), true
	}
	return 0, false
}
