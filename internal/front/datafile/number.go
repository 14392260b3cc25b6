package datafile

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// looksNumeric is true of numbers, of damaged numbers and of the marks for a
// missing one: of all that must not be skipped as a heading or a label.
func looksNumeric(cell string) bool {
	digits := strings.TrimLeft(cell, "+-−–－.,([$€£=<>~ ")
	if first, _ := utf8.DecodeRuneInString(digits); unicode.IsDigit(first) {
		return true
	}
	missing := []string{"nan", "na", "n/a", "inf", "infinity", "null", "none", "true", "false", "?", ""}
	return cell != "" && (cell[0] == '#' || slices.Contains(missing, strings.ToLower(digits)))
}

// numberReader reads cells, and watches that they agree on the decimal mark.
type numberReader struct {
	point, comma mark
}

// mark is the first cell with a decimal mark.
type mark struct {
	cell   string
	line   line
	proven bool // some cell has it where no separator of thousands could be
}

func (m *mark) note(cell string, at int, l line) {
	if m.cell == "" {
		m.cell, m.line = cell, l
	}
	whole, fraction := strings.TrimLeft(cell[:at], "+-"), cell[at+1:]
	m.proven = m.proven || whole == "" || whole[0] == '0' || len(whole) > 3 || len(fraction) != 3 || strings.ContainsAny(fraction, "eE")
}

func (n *numberReader) read(cell string, l line) (float64, error) {
	plain := strings.Map(func(r rune) rune {
		switch {
		case r == '−', r == '–', r == '－':
			return '-'
		case r >= '０' && r <= '９':
			return r - '０' + '0'
		case r == '．':
			return '.'
		case r == 'd', r == 'D':
			return 'e'
		case r >= '0' && r <= '9', strings.ContainsRune("+-.,eE", r):
			return r
		}
		return '?' // ParseFloat would take hexadecimal, NaN and Inf
	}, cell)
	if at := strings.IndexByte(plain, '.'); at >= 0 {
		n.point.note(plain, at, l)
	}
	if at := strings.IndexByte(plain, ','); at >= 0 {
		n.comma.note(plain, at, l)
		plain = plain[:at] + "." + plain[at+1:]
	}
	value, err := strconv.ParseFloat(plain, 64)
	if err != nil || math.IsInf(value, 0) {
		return 0, l.errorf("%q is not a finite number; write numbers like -1234.5 or 1e-3, with no units and no separator between thousands, and put # before a row that is not data", clip(cell))
	}
	return value, nil
}

// doubt refuses a table in which a comma or a point could be separating thousands.
func (n *numberReader) doubt() error {
	switch {
	case n.comma.cell == "":
		return nil
	case n.point.cell != "":
		return n.comma.line.errorf("%s has a comma, but %s on line %d has a point: use decimal points, and no separator between thousands", n.comma.cell, n.point.cell, n.point.line.number)
	case !n.comma.proven:
		return n.comma.line.errorf("the comma in %s could be a decimal comma or separate thousands: use decimal points, and no separator between thousands", n.comma.cell)
	}
	return nil
}

func clip(cell string) string {
	if runes := []rune(cell); len(runes) > 40 {
		return string(runes[:40]) + "..."
	}
	return cell
}
