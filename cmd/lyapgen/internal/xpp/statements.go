package xpp

import (
	"regexp"
	"slices"
	"strings"
)

// readStatement reads a line whose subscripts are expanded, and reports whether it ends the model.
func (m *model) readStatement(line span) (finished bool) {
	code, remainder, commented := line.cut("#")
	code = code.trimmed()
	comment := ""
	if commented {
		comment = strings.TrimRight("#"+remainder.text, blanks)
	}
	if word, rest, isCommand := splitCommand(code); isCommand {
		return m.readCommand(code, word, rest, comment)
	}
	left, right, found := code.cut("=")
	if !found {
		m.refuse(code.start(), "this line is no statement: it has no =")
		return false
	}
	if d := m.readDefinition(left.trimmed(), right, comment); d != nil {
		m.entries = append(m.entries, entry{at: code.start(), definitions: []*definition{d}, comment: comment})
	}
	return false
}

// XPPAUT takes any letters after the slash, as in dv/dx.
var derivative = regexp.MustCompile(`^[dD](\w*)/[dD]\w+$`)

func (m *model) readDefinition(left, right span, comment string) *definition {
	if name, inside, found := left.cut("("); found {
		return m.readBracketed(name, inside, right, comment)
	}
	name := left
	switch parts := derivative.FindStringSubmatchIndex(left.text); {
	case left.text == "0":
		m.refuse(left.start(), "%s", algebraicRefusal)
		return nil
	case strings.HasSuffix(left.text, "''"):
		m.refuse(left.start(), "XPPAUT has no second derivatives, and reads x'' as x': write two equations")
		return nil
	case strings.HasPrefix(left.text, "!"):
		return m.define(derived, left.from(1), right)
	case strings.HasSuffix(left.text, "'"):
		name = left.slice(0, len(left.text)-1)
	case parts != nil:
		name = left.slice(parts[2], parts[3])
	default:
		return m.define(fixed, left, right)
	}
	if m.rateEquationAt == wholeFile {
		m.rateEquationAt = left.start()
	}
	return m.define(variable, name, right)
}

// readBracketed reads x(t+1)=, x(0)= or f(a,b)=.
func (m *model) readBracketed(name, rest, right span, comment string) *definition {
	inside, after, closed := rest.cut(")")
	if !closed || after.text != "" {
		m.refuse(after.start(), "the left side must end with its only )")
		return nil
	}
	switch key(withoutBlanks(inside.text)) {
	case "t+1":
		m.mapEquation = true
		return m.define(variable, name, right)
	case "0":
		d := m.define(initial, name, right)
		d.text = m.initialNumber(d.name, right, comment)
		m.pasts[key(d.name)] = d
		return d
	}
	// XPPAUT looks for these marks in the whole line.
	if body := key(withoutBlanks(right.text)); strings.Contains(body, "t+1)=") || strings.Contains(body, "(0)=") {
		m.refuse(name.start(), "XPPAUT does not read this line as a function, since it has t+1)= or (0)= in it: turn the comparison round")
	}
	d := m.define(function, name, right)
	for more := true; more; {
		var typed span
		typed, inside, more = inside.cut(",")
		bare := typed.trimmed()
		if slices.ContainsFunc(d.arguments, func(a argument) bool { return key(a.name) == key(bare.text) }) {
			m.refuse(bare.start(), "the argument %s is repeated (names ignore case)", bare.text)
		}
		if len(d.arguments) == maxArguments {
			m.refuse(bare.start(), "XPPAUT allows a function %d arguments", maxArguments)
		}
		if !m.checkName(bare) || len(d.arguments) == maxArguments {
			break
		}
		d.arguments = append(d.arguments, argument{bare.text, bare.text != typed.text})
	}
	return d
}

const maxArguments = 20
