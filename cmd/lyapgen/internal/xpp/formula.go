package xpp

import (
	"regexp"
	"slices"
	"strings"
)

type nodeKind int

const (
	literalNode nodeKind = iota
	nameNode
	indexNode // i'
	prefixNode
	binaryNode
	callNode
	ifNode  // condition, then, else
	sumNode // first, last, term
)

// node is part of a formula, grouped as XPPAUT groups it.
type node struct {
	kind      nodeKind
	text      string // the digits, the name or the operator
	at        offset
	operands  []*node
	bracketed bool
}

// XPPAUT's levels, loosest first. All of them group from the left.
const (
	sumLevel = iota + 1
	productLevel
	powerLevel
)

func level(operator string) int {
	switch operator {
	case "+", "-", "|":
		return sumLevel
	case "*", "/", "&":
		return productLevel
	case "^", "<", ">", "<=", ">=", "==", "!=":
		return powerLevel
	}
	return 0
}

const (
	maxNesting = 200
	maxTokens  = 20_000
)

var tokenPattern = regexp.MustCompile(`^(?:` + unsignedNumber + `|[A-Za-z_]\w*'?|\*\*|[<>=!]=|(?s:.))`)

func isNameByte(b byte) bool {
	return b == '_' || '0' <= b && b <= '9' || 'a' <= b|0x20 && b|0x20 <= 'z'
}

// formulaReader reads one formula. After a mistake it sees only the end of the text.
type formulaReader struct {
	*model
	token   span
	rest    span
	owner   *definition
	nesting int
	tokens  int
	stopped bool
}

func (m *model) parseFormulas() {
	for _, d := range m.definitions {
		if d.text != "" {
			d.tree = &node{kind: literalNode, text: d.text, at: d.at}
		} else if d.table == nil {
			m.parseFormula(d)
		}
	}
}

func (m *model) parseFormula(d *definition) {
	r := formulaReader{model: m, owner: d, rest: d.formula}
	r.advance()
	if d.tree = r.expression(sumLevel); r.token.text != "" {
		r.stop("expected an operator before %s", r.token.text)
	}
}

var wordPattern = regexp.MustCompile(`^\w+`)

// isDefined reports whether a word is one of the file's names. XPPAUT tries those before it tries a number, so 2b can be one.
func (r *formulaReader) isDefined(word string) bool {
	return r.symbols[key(word)] != nil || r.argumentIndex(r.owner, word) >= 0
}

func (r *formulaReader) stop(format string, args ...any) {
	if !r.stopped {
		r.refuse(r.token.start(), format, args...)
	}
	r.stopped = true
	r.rest = r.rest.from(len(r.rest.text))
	r.token = r.rest
}

func (r *formulaReader) advance() {
	r.rest = r.rest.trimmed()
	length := len(tokenPattern.FindString(r.rest.text))
	if startsWithDigit(r.rest.text) {
		if word := wordPattern.FindString(r.rest.text); r.isDefined(word) {
			length = len(word)
		}
	}
	r.token, r.rest = r.rest.slice(0, length), r.rest.from(length)
	if r.tokens++; r.tokens > maxTokens {
		r.stop("the formula is longer than the limit of %d names, numbers and symbols", maxTokens)
	}
}

func (r *formulaReader) accept(text string) bool {
	found := key(r.token.text) == text
	if found {
		r.advance()
	}
	return found
}

func (r *formulaReader) expect(text string) {
	if !r.accept(text) {
		r.stop("expected %s here", text)
	}
}

func (r *formulaReader) expression(loosest int) *node {
	var left *node
	// A sign or a not stands at the level of *, and XPPAUT allows a sign only at the start.
	at, word := r.token.start(), key(r.token.text)
	if word == "-" && loosest == sumLevel || word == "not" && loosest <= productLevel {
		r.advance()
		left = &node{kind: prefixNode, text: word, at: at, operands: []*node{r.expression(powerLevel)}}
		r.checkGrouping(left)
	} else {
		left = r.value()
	}
	for {
		operator, at := strings.Replace(r.token.text, "**", "^", 1), r.token.start()
		if level(operator) < loosest {
			return left
		}
		r.advance()
		left = &node{kind: binaryNode, text: operator, at: at, operands: []*node{left, r.expression(level(operator) + 1)}}
		r.checkGrouping(left)
	}
}

// checkGrouping warns where most languages would group n and its operands otherwise.
func (r *formulaReader) checkGrouping(n *node) {
	for _, inner := range n.operands {
		if inner.kind != binaryNode || inner.bracketed {
			continue
		}
		logical := n.text == "&" || n.text == "|" || n.text == "not"
		switch {
		case inner.text == "^" && n.text == "^":
			r.warn(n.at, "XPPAUT reads a^b^c as (a^b)^c")
		case isComparison(inner.text) && isComparison(n.text):
			r.warn(n.at, "XPPAUT reads a%sb%sc as (a%[1]sb)%[2]sc", inner.text, n.text)
		case isComparison(inner.text) && !logical:
			r.warn(inner.at, "in XPPAUT %s binds as tightly as ^, so the %s beside it acts on its result, 0 or 1: bracket each side to compare them whole", inner.text, n.text)
		case (inner.text == "&" || inner.text == "|") && !logical:
			r.warn(inner.at, "in XPPAUT & binds like * and | like +, so the %s beside this %s acts on its result, 0 or 1", n.text, inner.text)
		}
	}
}

func isComparison(operator string) bool { return operator != "^" && level(operator) == powerLevel }

func (r *formulaReader) value() *node {
	n := &node{text: r.token.text, at: r.token.start()}
	word := key(n.text)
	switch {
	case word == "":
		r.stop("the formula ends too soon")
	case word == "(":
		n = r.bracket()
		n.bracketed = true
	case slices.Contains([]string{"-", "+", "not"}, word):
		r.stop("XPPAUT cannot read %s here: remove it, or put brackets round it and its operand", n.text)
	case leadingNumber.MatchString(word) && !r.isDefined(word):
		n.text = r.literal(n.at, word)
		r.advance()
	case r.accept("i'"):
		n.kind = indexNode
	case strings.HasSuffix(word, "'"):
		r.stop("%s cannot be used in a formula: name its right side, and use that name", n.text)
	case r.accept("if"):
		n.kind, n.operands = ifNode, []*node{r.bracket()}
		for _, part := range []string{"then", "else"} {
			r.expect(part)
			n.operands = append(n.operands, r.bracket())
		}
	case r.accept("sum"):
		if n.kind, n.operands = sumNode, r.list(); len(n.operands) != 2 {
			r.stop("a sum is written sum(first,last)of(term)")
		}
		r.expect("of")
		n.operands = append(n.operands, r.bracket())
	case isNameByte(word[0]):
		n.kind = nameNode
		if r.advance(); r.token.text == "(" {
			n.kind, n.operands = callNode, r.list()
		}
	default:
		r.stop("expected a value, not %q", n.text)
	}
	return n
}

func (r *formulaReader) bracket() *node {
	at := r.token.start()
	list := r.list()
	if len(list) > 1 {
		r.refuse(at, "these brackets must hold one value, with no comma")
	}
	return list[0]
}

// list reads one or more expressions in brackets.
func (r *formulaReader) list() []*node {
	r.expect("(")
	if r.nesting++; r.nesting > maxNesting {
		r.stop("brackets are nested deeper than the limit of %d", maxNesting)
	}
	list := []*node{r.expression(sumLevel)}
	for r.accept(",") {
		list = append(list, r.expression(sumLevel))
	}
	r.nesting--
	r.expect(")")
	return list
}
