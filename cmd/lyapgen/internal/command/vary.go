package command

import (
	"fmt"
	"strings"

	"github.com/lyapgen/lyapgen/parser"
)

// plainAxis returns a value of --vary as a model binary takes it: with the model's
// spelling of the name, and with each expression replaced by its value.
func (m *model) plainAxis(axis string) (string, error) {
	name, values, ok := strings.Cut(axis, "=")
	if !ok {
		return axis, nil // the model binary says how to write it
	}
	separator := ","
	if strings.Contains(values, ":") {
		separator = ":"
	}
	parts := splitOutsideBrackets(values, separator[0])
	for i, part := range parts {
		const countPart = 2 // of FROM:TO:COUNT; a word may follow it
		if separator == ":" && i > countPart {
			break
		}
		value, err := parser.Number(part)
		if err != nil {
			return "", fmt.Errorf("--vary %s: %w", axis, err)
		}
		parts[i] = fmt.Sprint(value)
	}
	return m.Spelling(name) + "=" + strings.Join(parts, separator), nil
}

func splitOutsideBrackets(text string, separator byte) (parts []string) {
	depth, start := 0, 0
	for i := range len(text) {
		switch {
		case text[i] == '(':
			depth++
		case text[i] == ')':
			depth--
		case text[i] == separator && depth == 0:
			parts, start = append(parts, text[start:i]), i+1
		}
	}
	return append(parts, text[start:])
}

// hasOneValue reports whether a plain axis is a single number, or a range with the count 1.
func hasOneValue(axis string) bool {
	return !strings.ContainsAny(axis, ",:") || strings.HasSuffix(strings.TrimSuffix(axis, ":log"), ":1")
}
