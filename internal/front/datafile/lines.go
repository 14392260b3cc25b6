package datafile

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/lyapgen/lyapgen/internal/front/textfile"
)

// line is a line of the file that has something on it, less its comment.
type line struct {
	number int
	text   string
}

func (l line) errorf(format string, args ...any) error {
	return fmt.Errorf("line %d: %s", l.number, fmt.Sprintf(format, args...))
}

func isPadding(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' }

// contentLines also returns the separator that a spreadsheet's "sep=;" line declares, or 0.
func contentLines(text textfile.Text) (lines []line, declared rune, err error) {
	number := 0
	for content := range strings.Lines(text.Content) {
		number++
		content = withoutComment(strings.TrimSuffix(content, "\n"))
		if rest, ok := strings.CutPrefix(strings.Trim(content, `"`), "sep="); ok && len(lines) == 0 && len(rest) == 1 {
			declared = rune(rest[0])
			continue
		}
		if strings.HasPrefix(content, "%%MatrixMarket") {
			return nil, 0, line{number: number}.errorf("the Matrix Market format is not read: save the full matrix as rows of numbers")
		}
		bare := strings.TrimFunc(content, func(r rune) bool { return isPadding(r) || strings.ContainsRune(`,;|"`, r) })
		if bare == "" || bare[0] == '%' || strings.HasPrefix(bare, "```") {
			continue
		}
		if len(lines) > MaxValues {
			return nil, 0, line{number: number}.errorf("there are more rows than the limit of %d", MaxValues)
		}
		lines = append(lines, line{number, content})
	}
	return lines, declared, nil
}

// withoutComment leaves a spreadsheet's #N/A or #DIV/0! in place, to be refused.
func withoutComment(content string) string {
	before, comment, _ := strings.Cut(content, "#")
	for _, failure := range []string{"N/A", "DIV/0!", "VALUE!", "REF!", "NUM!", "NAME?", "NULL!"} {
		if strings.HasPrefix(comment, failure) {
			return content
		}
	}
	return before
}

// chooseSeparator judges by the last line, since a title can hold anything. A space stands for any white space.
func chooseSeparator(lines []line) rune {
	if len(lines) == 0 {
		return ' '
	}
	var unquoted strings.Builder
	for i, piece := range strings.Split(lines[len(lines)-1].text, `"`) {
		if i%2 == 1 {
			piece = "0"
		}
		unquoted.WriteString(piece)
	}
	last := strings.TrimFunc(unquoted.String(), isPadding)
	spacedCommas := strings.Contains(last, ",\t") || strings.Contains(last, ", ") || strings.Contains(last, " ,") || strings.Contains(last, ",\u00a0")
	switch {
	case strings.Contains(strings.TrimRight(last, ";"), ";"):
		return ';'
	case strings.Contains(last, "|"):
		return '|'
	case spacedCommas:
		return ','
	case strings.Contains(last, "\t") && !strings.Contains(last, " "):
		return '\t'
	case !strings.Contains(last, " "), strings.Contains(last, ",") && !hasSpaceBetweenNumbers(last):
		return ','
	}
	return ' '
}

func hasSpaceBetweenNumbers(text string) bool {
	words := strings.Fields(text)
	return len(words) > 1 && looksNumeric(words[0]) && looksNumeric(words[1])
}

// cells splits l, trims and unquotes each cell, and drops the empty ones at the end. There is at least one.
func (l line) cells(separator rune) []string {
	text := strings.TrimRightFunc(l.text, func(r rune) bool { return isPadding(r) || r == ';' })
	var cells []string
	start, quoted := 0, false
	cut := func(end int) {
		cell := strings.TrimFunc(text[start:end], isPadding)
		if cell != "" || separator != ' ' {
			cells = append(cells, strings.TrimFunc(cell, func(r rune) bool { return r == '"' || r == '\'' || isPadding(r) }))
		}
	}
	for i, r := range text {
		if r == '"' {
			quoted = !quoted
		} else if !quoted && (r == separator || separator == ' ' && r == '\t') {
			cut(i)
			start = i + utf8.RuneLen(r)
		}
	}
	cut(len(text))
	for len(cells) > 1 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	if len(cells) == 0 {
		return []string{""}
	}
	return cells
}
