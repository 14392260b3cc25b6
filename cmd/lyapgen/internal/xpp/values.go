package xpp

import (
	"regexp"
	"strconv"
	"strings"
)

const unsignedNumber = `(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?`

var (
	leadingNumber = regexp.MustCompile(`^[-+]?` + unsignedNumber)
	exoticNumber  = regexp.MustCompile(`(?i)^[-+]?(0x|inf|nan)`)
	// In x(0)=..., a number counts only if an operator or nothing follows it.
	initialPrefix  = regexp.MustCompile(`^((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d*)?)(?:$|[-+*/^,)|&<>=])`)
	negativeNumber = regexp.MustCompile(`^-[\d.]`)
	listItem       = regexp.MustCompile(`^([^\s,=]*)(?:(\s*)=(\s*)([^\s,]*))?([\s,]*)`)
	// Words in a comment that XPPAUT 6.11 would make into parameters of consequence.
	activeWords = regexp.MustCompile(`[\s,](\.?\d|[A-Za-z]\w*=)`)
)

// readList reads the items of par, number or init.
func (m *model) readList(r role, list span, comment string) {
	e := entry{at: list.start(), comment: comment}
	list = list.from(len(list.text) - len(strings.TrimLeft(list.text, ",")))
	for list.text != "" {
		parts := listItem.FindStringSubmatchIndex(list.text)
		part := func(i int) span { return list.slice(max(parts[2*i], 0), max(parts[2*i+1], 0)) }
		name, spaceBefore, spaceAfter, value, separator := part(1), part(2), part(3), part(4), part(5)
		if parts[1] == 0 {
			m.refuse(list.start(), "expected name=value")
			return
		}
		list = list.from(parts[1])
		// In these two cases 6.11 is silently wrong, where later versions are not.
		if r != initial && spaceBefore.text == "" && spaceAfter.text != "" {
			m.refuse(spaceAfter.start(), "versions of XPPAUT disagree on a space after =, and 6.11 makes %s 0: remove the space", name.text)
		}
		if r == initial && list.text != "" && !strings.ContainsAny(separator.text, " ,") {
			m.refuse(separator.start(), "versions of XPPAUT disagree on a tab between values, and 6.11 drops the second: use a comma")
		}
		d := m.define(r, name, value)
		d.text = m.leadingValue(d.name, value)
		e.definitions = append(e.definitions, d)
	}
	if r != initial && activeWords.MatchString(comment) {
		m.warn(e.at, "what follows # is taken as a comment, though XPPAUT 6.11 reads its words, even numerals, as names of more parameters")
	}
	m.entries = append(m.entries, e)
}

// leadingValue reads a value as C's atof does: the number that it starts with, or 0.
func (m *model) leadingValue(name string, value span) string {
	digits := leadingNumber.FindString(value.text)
	if exoticNumber.MatchString(value.text) {
		m.refuse(value.start(), "%s must be a finite decimal number", name)
	}
	text := m.literal(value.start(), digits)
	if digits != value.text {
		m.warn(value.start(), "XPPAUT reads %s=%s as %s=%s, since it takes only a number here", name, value.text, name, text)
	}
	return text
}

// initialNumber reads the right side of x(0)=..., which XPPAUT does not evaluate.
func (m *model) initialNumber(name string, right span, comment string) string {
	compact, digits := withoutBlanks(right.text), ""
	if negativeNumber.MatchString(right.text) {
		digits = leadingNumber.FindString(right.text)
	} else if parts := initialPrefix.FindStringSubmatch(compact); parts != nil {
		digits = leadingNumber.FindString(parts[1])
	}
	text := m.literal(right.start(), digits)
	if meant, err := strconv.ParseFloat(compact, 64); err == nil && meant == 0 {
		return text
	}
	switch {
	case comment != "" && digits == compact && !negativeNumber.MatchString(right.text):
		m.refuse(right.start(), "XPPAUT 6.11 makes %s(0) 0 when a comment follows it: move the comment to its own line", name)
	case digits != right.trimmed().text:
		m.warn(right.start(), "XPPAUT reads %s(0)=%s as %s(0)=%s, since it takes only a number here, with no + and no space before a -", name, right.text, name, text)
	}
	return text
}

// valueOf returns the value of a literal. No digits at all are 0.
func valueOf(literal string) float64 {
	value, _ := strconv.ParseFloat(literal, 64)
	return value
}

// literal respells a decimal number for the .sys language. No digits at all are 0.
func (m *model) literal(at offset, digits string) string {
	if digits == "" {
		return "0"
	}
	if _, err := strconv.ParseFloat(digits, 64); err != nil {
		m.refuse(at, "%s is too large a number", digits)
	}
	unsigned := strings.TrimLeft(digits, "+-")
	mantissa, exponent, scaled := strings.Cut(key(unsigned), "e")
	text := strings.TrimSuffix(strings.TrimLeft(mantissa, "0"), ".")
	if text == "" || text[0] == '.' {
		text = "0" + text
	}
	if scaled {
		text += "e" + exponent
	}
	if digits[0] == '-' {
		return "-" + text
	}
	return text
}
