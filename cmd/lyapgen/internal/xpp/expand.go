package xpp

import (
	"slices"
	"strconv"
	"strings"

	"github.com/lyapgen/lyapgen/internal/base/spell"
)

type expansionState int

const (
	unexpanded expansionState = iota
	expanding
	expanded
)

const (
	maxSteps     = 1_000_000
	maxCallDepth = 200
	// Each phrase counts again in every phrase that holds it, so this bounds time as well as memory.
	maxWrittenBytes = 64 << 20
)

// expander writes one definition's formula in the .sys language, with its sums and shifts written out.
type expander struct {
	*model
	owner *definition
	depth int // of the function calls that led here
	index sumIndex
}

// sumIndex is XPPAUT's i', of which there is only one: an inner sum overwrites the outer one's.
type sumIndex struct {
	value int
	valid bool
}

func (m *model) expandFormulas() {
	for _, d := range m.definitions {
		m.expand(d, 0)
		if target := m.symbols[key(d.name)]; d.event != nil && target.role == variable {
			d.event.latest[target] = d
		}
	}
}

func (m *model) expand(d *definition, depth int) {
	if d.state == unexpanded && d.text == "" {
		d.state = expanding
		e := expander{model: m, owner: d, depth: depth}
		if d.role == trigger {
			d.text = e.inequality(d.tree, d.direction).text
		} else {
			d.text = e.phrase(d.tree).text
		}
	}
	d.state = expanded
}

// step counts work against the limit, and reports whether it may go on.
func (m *model) step(at offset) bool {
	if m.steps++; m.steps == maxSteps {
		m.refuse(at, "the arrays and sums expand to more than the limit of %d operations", maxSteps)
	}
	return m.steps < maxSteps
}

// obstruct marks the owner as impossible to translate.
func (e *expander) obstruct(why *remark) phrase {
	if e.owner.obstacle == nil {
		e.owner.obstacle = why
	}
	return whole("?")
}

func (e *expander) phrase(n *node) phrase {
	if !e.step(n.at) {
		return whole("?")
	}
	p := e.bare(n)
	if e.writtenBytes += len(p.text); e.writtenBytes > maxWrittenBytes && e.steps < maxSteps {
		e.refuse(n.at, "with its sums written out, the model is past the limit on size")
		e.steps = maxSteps
	}
	if n.bracketed {
		return whole(p.within(bindsWhole))
	}
	return p
}

func (e *expander) phrases(nodes []*node) []phrase {
	phrases := make([]phrase, len(nodes))
	for i, n := range nodes {
		phrases[i] = e.phrase(n)
	}
	return phrases
}

func (e *expander) bare(n *node) phrase {
	switch n.kind {
	case nameNode:
		return e.name(n)
	case indexNode:
		if !e.index.valid {
			return e.obstruct(strayIndex(n))
		}
		if e.index.value < 0 {
			return phrase{strconv.Itoa(e.index.value), bindsSign}
		}
		return whole(strconv.Itoa(e.index.value))
	case prefixNode:
		return prefixed(n.text, e.phrase(n.operands[0]))
	case binaryNode:
		operands := e.phrases(n.operands)
		return joined(n.text, operands[0], operands[1])
	case callNode:
		return e.call(n)
	case ifNode:
		return e.choice(n)
	case sumNode:
		return e.sum(n)
	}
	return whole(n.text)
}

func strayIndex(n *node) *remark {
	return remarkf(n.at, "i' is supported only inside its own sum, and before any other sum within that one")
}

// argumentIndex finds the argument of d that a name stands for, or gives -1.
func (m *model) argumentIndex(d *definition, name string) int {
	return slices.IndexFunc(d.arguments, func(a argument) bool { return key(a.name) == key(name) && !m.isDead(a) })
}

// isDead reports whether XPPAUT silently reads the file's own name in place of an argument.
func (m *model) isDead(a argument) bool {
	k := key(a.name)
	return a.spaced && (m.symbols[k] != nil || k == "t" || k == "pi")
}

func (e *expander) name(n *node) phrase {
	k := key(n.text)
	if i := e.argumentIndex(e.owner, k); i >= 0 && e.owner.bound != nil {
		return whole(e.owner.bound[i].within(bindsWhole))
	} else if i >= 0 {
		return whole(e.legalName(e.owner.arguments[i].name))
	}
	if slices.ContainsFunc(e.owner.arguments, func(a argument) bool { return key(a.name) == k }) {
		e.warn(e.owner.at, "XPPAUT ignores an argument with a space beside it, so %s here is the file's own %[1]s", n.text)
	}
	switch d := e.symbols[k]; {
	case k == "t" || k == "pi":
		e.owner.readsTime = e.owner.readsTime || k == "t"
		return whole(k)
	case isKeyword(k), d != nil && d.role == function:
		e.refuse(n.at, "%s is a function, and needs its arguments", n.text)
	case d == nil:
		e.refuseUnknown(n)
	default:
		return e.read(d)
	}
	return whole("?")
}

func (e *expander) read(d *definition) phrase {
	if value, found := e.assigned(d); found {
		return value
	}
	e.owner.reads = append(e.owner.reads, d)
	return whole(e.spelling(d))
}

func (e *expander) refuseUnknown(n *node) {
	if _, said := e.errors[n.at]; said || len(e.errors) > maxErrors {
		return
	}
	var names []string
	for _, d := range e.definitions {
		if d.name != "" && (d.role == function) == (n.kind == callNode) {
			names = append(names, d.name)
		}
	}
	e.refuse(n.at, "%s is not defined%s", n.text, spell.Suggest(n.text, names))
}

func (e *expander) call(n *node) phrase {
	k := key(n.text)
	d := e.symbols[k]
	standard, isBuiltin := lookUpBuiltin(k)
	switch {
	case e.argumentIndex(e.owner, k) >= 0, d != nil && d.role != function:
		e.refuse(n.at, "%s is not a function: write * to multiply", n.text)
	case d != nil:
		return e.callDefined(n, d)
	case k == "shift":
		if e.takes(n, 2) {
			return e.shift(n)
		}
	case k == "delay":
		if e.takes(n, 2) {
			return e.delay(n)
		}
	case k == "del_shft":
		if e.takes(n, 3) {
			return e.delay(n)
		}
	case isBuiltin:
		if !e.takes(n, standard.arguments) {
			break
		}
		if k == "mod" {
			return e.mod(n)
		}
		return call(standard.spelling, e.phrases(n.operands))
	case refusedFunction(k) != "":
		return e.obstruct(&remark{n.at, refusedFunction(k)})
	default:
		e.refuseUnknown(n)
	}
	return whole("?")
}

func (e *expander) takes(n *node, count int) bool {
	if len(n.operands) != count {
		e.refuse(n.at, "the number of arguments of %s must be %d, not %d", n.text, count, len(n.operands))
	}
	return len(n.operands) == count
}

func (e *expander) callDefined(n *node, d *definition) phrase {
	e.takes(n, len(d.arguments))
	if value, found := e.fileValue(d.table, n); found {
		return value
	}
	arguments := e.phrases(n.operands)
	switch {
	case d.state == expanding:
		e.refuse(n.at, "the function %s calls itself, which is not supported", d.name)
	case e.depth == maxCallDepth:
		e.refuse(n.at, "functions call one another deeper than the limit of %d", maxCallDepth)
	default:
		e.expand(d, e.depth+1)
	}
	if d.sums {
		e.owner.sums, e.index.valid = true, false
	}
	if !e.failed() && e.seesAssigned(d) && d.table == nil {
		return e.inline(d, arguments)
	}
	return call(e.read(d).text, arguments)
}

// choice drops a branch that literals and i' rule out, since it may shift out of range.
func (e *expander) choice(n *node) phrase {
	if e.index.valid {
		if holds, why := e.constant(n.operands[0], literalsOnly); why == nil && holds != 0 {
			return e.phrase(n.operands[1])
		} else if why == nil {
			return e.phrase(n.operands[2])
		}
	}
	return call("if", e.phrases(n.operands))
}

func (e *expander) sum(n *node) phrase {
	e.owner.sums = true
	var ends [2]int
	for i := range ends {
		var why *remark
		if ends[i], why = e.wholeNumber(n.operands[i]); why != nil {
			return e.obstruct(why)
		}
	}
	var terms []string
	for i := ends[0]; i <= ends[1] && e.step(n.at); i++ {
		e.index = sumIndex{i, true}
		terms = append(terms, e.phrase(n.operands[2]).within(bindsProduct))
	}
	e.index.valid = false
	if len(terms) == 0 {
		return whole("0")
	}
	return phrase{strings.Join(terms, " + "), bindsSum}
}

// shift reads the name that stands so many places after another in XPPAUT's tables.
func (e *expander) shift(n *node) phrase {
	first := n.operands[0]
	base := e.symbols[key(first.text)]
	if first.kind != nameNode || base == nil || base.role == function || e.argumentIndex(e.owner, first.text) >= 0 {
		e.refuse(first.at, "shift must start from a variable, a named expression or a parameter")
		return whole("?")
	}
	target, why := e.shifted(base, n.operands[1], n.at)
	if why != nil {
		return e.obstruct(why)
	}
	return e.read(target)
}

func (e *expander) shifted(base *definition, by *node, at offset) (*definition, *remark) {
	distance, why := e.wholeNumber(by)
	if why != nil {
		return nil, why
	}
	table := e.constants
	if base.role == variable || base.role == fixed {
		table = e.variables
	}
	slot := base.slot + distance
	if slot < 0 || slot >= len(table) {
		return nil, remarkf(at, "shift(%s,%d) is out of range", base.name, distance)
	}
	if e.argumentIndex(e.owner, table[slot].name) >= 0 {
		return nil, remarkf(at, "shift(%s,%d) is %s, which an argument hides: rename the argument", base.name, distance, table[slot].name)
	}
	return table[slot], nil
}

// mod is the .sys function where the divisor is plainly positive. Elsewhere XPPAUT's differs.
func (e *expander) mod(n *node) phrase {
	divisor, why := e.constant(n.operands[1], literalsOnly)
	if why == nil && divisor > 0 {
		return call("mod", e.phrases(n.operands))
	}
	e.needsMod = true
	return call(e.modName(), e.phrases(n.operands))
}

func (m *model) modName() string { return m.unusedName("xpp_mod") }

const modDefinition = "(a, b) = if(b > 0, mod(a, b), if(a >= 0, mod(a, -b), if(mod(a, b) < 0, mod(a, b) + b, 0)))"
