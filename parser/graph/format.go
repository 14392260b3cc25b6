package graph

import (
	"fmt"
	"strconv"
	"strings"
)

// Binding strengths, loosest first.
const (
	bindOr = iota
	bindAnd
	bindCompare
	bindAdd
	bindMul
	bindNeg
	bindPow
	bindAtom
)

// String spells n in the .sys language. Shared parts are written out each
// time, so the text can be exponentially longer than the graph: see Format.
func (n *Node) String() string { return Format(n, nil) }

// Format spells n, writing the parts of it that have an entry in names as that name.
func Format(n *Node, names map[*Node]string) string {
	text, _ := formatter{names}.spell(n)
	return text
}

type formatter struct{ names map[*Node]string }

func (f formatter) operand(n *Node, atLeast int) string {
	if name, ok := f.names[n]; ok {
		return name
	}
	text, binding := f.spell(n)
	if binding < atLeast {
		return "(" + text + ")"
	}
	return text
}

func (f formatter) list(nodes []*Node) []string {
	texts := make([]string, len(nodes))
	for i, n := range nodes {
		texts[i] = f.operand(n, bindOr)
	}
	return texts
}

func (f formatter) spell(n *Node) (string, int) {
	infix := func(symbol string, binding int) (string, int) {
		return f.operand(n.Args[0], binding) + symbol + f.operand(n.Args[1], binding+1), binding
	}
	switch n.Op {
	case Const:
		if n.Value < 0 {
			return strconv.FormatFloat(n.Value, 'g', -1, 64), bindAdd
		}
		return strconv.FormatFloat(n.Value, 'g', -1, 64), bindAtom
	case Time:
		return "t", bindAtom
	case Index:
		return n.Name, bindAtom
	case Load:
		return n.Array.spell(f.list(n.Args)), bindAtom
	case Add:
		return infix(" + ", bindAdd)
	case Sub:
		return infix(" - ", bindAdd)
	case Mul:
		return infix("*", bindMul)
	case Div:
		return infix("/", bindMul)
	case Neg:
		return "-" + f.operand(n.Args[0], bindMul), bindAdd
	case Less:
		return infix(" < ", bindCompare)
	case LessEq:
		return infix(" <= ", bindCompare)
	case Equal:
		return infix(" == ", bindCompare)
	case And:
		return infix(" && ", bindAnd)
	case Or:
		return infix(" || ", bindOr)
	case Not:
		return "!" + f.operand(n.Args[0], bindAtom), bindNeg
	case Select:
		return "if(" + strings.Join(f.list(n.Args), ", ") + ")", bindAtom
	case Sum:
		parts := f.list(n.Args)
		text := fmt.Sprintf("sum(%s, %s in %s..%s", parts[0], parts[1], parts[2], parts[3])
		if !n.Args[4].Is(1) {
			text += ", " + parts[4]
		}
		return text + ")", bindAtom
	}
	if n.IsDelayed() {
		return f.operand(n.Args[0], bindAtom) + "(t - " + f.operand(n.Args[1], bindMul) + ")", bindAtom
	}
	if n.Calls("pow") {
		return f.operand(n.Args[0], bindAtom) + "^" + f.operand(n.Args[1], bindPow), bindPow
	}
	return n.Function.Name + "(" + strings.Join(f.list(n.Args), ", ") + ")", bindAtom
}
