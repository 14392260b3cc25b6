package xpp

import (
	"regexp"
	"strconv"
	"strings"
)

const (
	maxArrayLength   = 10_000
	maxExpandedBytes = 2 << 20
)

var (
	arrayRange   = regexp.MustCompile(`\[([^\[\]]*?)\.{2,}([^\[\]]*)\]`)
	subscript    = regexp.MustCompile(`^(?:\s*(-?\d{1,9})|j\s*(?:([-+*])\s*(\d{1,9}))?)\s*$`)
	arrayInitial = regexp.MustCompile(`^[^=]*\]\(0\)`)
)

// indices lists the values of j in the range on line, which may run backwards.
func (m *model) indices(line span) []int {
	found := arrayRange.FindStringSubmatchIndex(line.text)
	var ends [2]int
	for i := range ends {
		end := line.slice(found[2*i+2], found[2*i+3]).trimmed()
		value, err := strconv.ParseInt(end.text, 10, 32)
		if err != nil {
			m.refuse(end.start(), "the ends of an array's range must be whole numbers: XPPAUT does not evaluate %q", end.text)
			return nil
		}
		ends[i] = int(value)
	}
	first, last, step := ends[0], ends[1], 1
	if last < first {
		step = -1
	}
	if (last-first)*step >= maxArrayLength {
		m.refuse(line.places[found[0]], "the array is longer than the limit of %d elements", maxArrayLength)
		return nil
	}
	var values []int
	for j := first; j != last+step; j += step {
		values = append(values, j)
	}
	return values
}

// readArray reads a statement with a range in it, once for each index.
func (m *model) readArray(line span) {
	m.note("", line)
	line, _, _ = line.cut("#")
	found := arrayRange.FindStringIndex(line.text)
	if second := arrayRange.FindStringIndex(line.text[found[1]:]); second != nil {
		m.refuse(line.places[found[1]+second[0]], "XPPAUT expands one range on a line: write [j] for the others")
		return
	}
	var b spanBuilder
	b.add(line.slice(0, found[0]))
	b.insert("[j]", line.places[found[0]])
	b.add(line.from(found[1]))
	pattern := b.finish(line.places[len(line.text)])

	indices := m.indices(line)
	isInitial := arrayInitial.MatchString(line.text)
	if isInitial && len(indices) > 1 && indices[1] < indices[0] {
		m.refuse(line.places[found[0]], "XPPAUT ignores initial values whose range runs backwards: turn it round")
		return
	}
	for _, j := range indices {
		expanded, ok := m.subscripted(pattern, &j)
		switch {
		case !ok:
			return
		case isInitial:
			m.readArrayInitial(expanded)
		default:
			m.readRepeated(expanded)
		}
	}
}

// readArrayInitial reads one turn of x[1..n](0)=..., the only initial value that XPPAUT evaluates as a formula.
func (m *model) readArrayInitial(line span) {
	left, formula, _ := line.cut("=")
	name, _, _ := left.cut("(")
	d := m.define(initial, name.trimmed(), formula)
	d.overrides = true
	m.entries = append(m.entries, entry{at: d.at, definitions: []*definition{d}})
}

func (m *model) readRepeated(line span) {
	if m.readStatement(line) {
		m.refuse(line.start(), "XPPAUT reads this as done, which cannot be part of an array")
	}
}

// readBlock reads the lines between %[1..n] and %, and returns those that follow.
func (m *model) readBlock(head logicalLine, lines []logicalLine) []logicalLine {
	m.note("", head.span)
	var body []span
	for i, line := range lines {
		switch code, _, _ := line.cut("#"); {
		case strings.HasPrefix(line.text, "%"):
			m.note("", line.span)
			m.repeat(body, m.indices(head.span))
			return lines[i+1:]
		case isComment(line.text):
			m.readComment(line)
		case strings.HasPrefix(code.trimmed().text, "@"):
			m.readOptions(line.span)
		case m.screen(line.span):
			m.checkContinuations(line)
			m.note("", line.span)
			body = append(body, code)
		}
	}
	m.refuse(head.start(), "this block is not closed: end it with a line that starts with %%")
	return nil
}

func (m *model) repeat(body []span, indices []int) {
	for _, j := range indices {
		for _, line := range body {
			expanded, ok := m.subscripted(line, &j)
			if !ok {
				return
			}
			m.readRepeated(expanded)
		}
	}
}

// subscripted pastes the value of each [...] into line as digits, as XPPAUT does. Outside an array j is nil.
func (m *model) subscripted(line span, j *int) (span, bool) {
	if j != nil {
		if m.expandedBytes += len(line.text); m.expandedBytes > maxExpandedBytes {
			m.refuse(line.start(), "the arrays expand to more than the limit of %d MiB", maxExpandedBytes>>20)
			return line, false
		}
	}
	code, _, _ := line.cut("#")
	if word, _, isCommand := splitCommand(code.trimmed()); isCommand && j == nil {
		if kind, _ := classify(word.text); kind == doneCommand || kind == unknownCommand {
			return line, true
		}
	}
	if j == nil && arrayInitial.MatchString(code.text) {
		m.refuse(line.start(), "XPPAUT ignores an initial value with a subscript and no range: write x1(0)= for x[1](0)=")
		return line, false
	}
	var b spanBuilder
	for rest := code; ; {
		before, after, found := rest.cut("[")
		b.add(before)
		if !found {
			break
		}
		at := rest.places[len(before.text)]
		var inside span
		if inside, rest, found = after.cut("]"); !found {
			m.refuse(at, "this [ is not closed")
			return line, false
		}
		value, ok := m.subscriptValue(at, inside.text, j)
		if !ok {
			return line, false
		}
		if value < 0 && (before.text != "" && isNameByte(before.text[len(before.text)-1]) || startsWithPower(rest.trimmed().text)) {
			m.warn(at, "XPPAUT pastes [%s] into the text as %d, so its minus sign is an operator", inside.text, value)
		}
		b.insert(strconv.Itoa(value), at)
	}
	b.add(line.from(len(code.text)))
	return b.finish(line.places[len(line.text)]), true
}

func startsWithPower(text string) bool {
	return strings.HasPrefix(text, "^") || strings.HasPrefix(text, "**")
}

func (m *model) subscriptValue(at offset, text string, j *int) (int, bool) {
	parts := subscript.FindStringSubmatch(text)
	if parts == nil {
		m.refuse(at, "XPPAUT does not evaluate the subscript [%s]: it reads only [j], [j+2], [j-2], [j*2] and [2], with any whole number", text)
		return 0, false
	}
	constant, _ := strconv.Atoi(parts[1] + parts[3])
	switch {
	case parts[1] != "":
		return constant, true
	case j == nil:
		m.refuse(at, "[j] stands outside an array")
		return 0, false
	case parts[2] == "*":
		return *j * constant, true
	case parts[2] == "-":
		return *j - constant, true
	}
	return *j + constant, true
}
