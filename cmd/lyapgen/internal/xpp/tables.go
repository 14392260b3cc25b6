package xpp

import (
	"errors"
	"fmt"
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"

	"github.com/lyapgen/lyapgen/internal/front/datafile"
	"github.com/lyapgen/lyapgen/internal/front/syntax"
	"github.com/lyapgen/lyapgen/internal/front/textfile"
)

// interpolation is how a table is read between its points. Beyond its ends it always goes on in a straight line.
type interpolation int

const (
	straight interpolation = iota
	stepped
	cubic // through the four nearest points, and straight in the first and last interval
)

// table is a function given at evenly spaced points, by a formula of t or by a file's values.
type table struct {
	points    int
	low, high float64
	between   interpolation
	formula   *definition
	values    []float64
}

// maxFilePoints bounds the cost of an evaluation, which goes through all of a file's values.
const maxFilePoints = 20_000

func (t *table) spacing() float64 { return (t.high - t.low) / float64(t.points-1) }

var (
	formulaTable = regexp.MustCompile(`^(\S+)\s+%\s+(\S+)\s+(\S+)\s+(\S+)\s+(.+)$`)
	fileTable    = regexp.MustCompile(`^(\S+)\s+([^%@\s]\S*)$`)
)

// readTable reads what follows the keyword in "table f % 11 0 1 t^2" or "table f values.tab".
func (m *model) readTable(rest span, comment string) {
	var t *table
	parts := submatches(formulaTable, rest)
	if parts != nil {
		t = m.tableOfFormula(parts[2:])
	} else if parts = submatches(fileTable, rest); parts != nil {
		var err error
		if t, err = readTableFile(datafile.Locate(m.text.Name, strings.Trim(parts[2].text, `"`))); err != nil {
			m.refuse(parts[2].start(), "table file %s: %v", parts[2].text, err)
			return
		}
	} else {
		m.refuse(rest.start(), "table is written table NAME %% POINTS LOW HIGH FORMULA, or table NAME FILE")
		return
	}
	if t.points < 2 || !(t.low < t.high) {
		m.refuse(parts[2].start(), "table %s needs two points or more, and its low end below its high end", parts[1].text)
	}
	d := m.define(function, parts[1], rest)
	d.table, d.arguments, d.state = t, []argument{{name: "x"}}, expanded
	if t.formula != nil {
		t.formula.name, d.reads = d.name, []*definition{t.formula}
	}
	m.entries = append(m.entries, entry{at: d.at, definitions: []*definition{d}, comment: comment})
}

// tableOfFormula takes the number of points, the two ends and the formula.
func (m *model) tableOfFormula(parts []span) *table {
	points := valueOf(m.leadingValue("points", parts[0]))
	t := &table{points: int(min(points, 1e9)), low: valueOf(m.leadingValue("low", parts[1])), high: valueOf(m.leadingValue("high", parts[2]))}
	t.formula = m.defineUnnamed(tabulated, parts[3])
	t.formula.arguments = []argument{{name: "t"}}
	return t
}

// readTableFile reads lines that start with the number of points, the two ends, and then each value.
func readTableFile(path string) (*table, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, errors.New("this is not an ordinary file")
	}
	raw, err := textfile.Read(path, syntax.MaxFileSize)
	if err != nil {
		return nil, err
	}
	text, err := textfile.Decode(raw)
	if err != nil {
		return nil, err
	}
	t, content := new(table), strings.TrimRight(text.Content, blanks+"\n")
	if rest, found := strings.CutPrefix(content, "i"); found {
		t.between, content = stepped, rest
	} else if rest, found := strings.CutPrefix(content, "s"); found {
		t.between, content = cubic, rest
	}
	const headerLines = 3
	var numbers []float64
	for line := range strings.Lines(content) {
		if len(numbers) >= headerLines && len(numbers)-headerLines >= int(numbers[0]) {
			break
		}
		// As in XPPAUT, a remark may follow the number.
		word := append(strings.Fields(line), "")[0]
		value, err := strconv.ParseFloat(word, 64)
		if err != nil || leadingNumber.FindString(word) != word {
			return nil, fmt.Errorf("line %d does not start with a number such as -1.5e3, and a space or nothing after it", len(numbers)+1)
		}
		numbers = append(numbers, value)
		if numbers[0] > maxFilePoints {
			return nil, fmt.Errorf("it has more points than the limit of %d", maxFilePoints)
		}
	}
	if len(numbers) < headerLines || len(numbers)-headerLines < int(numbers[0]) {
		return nil, errors.New("it ends too soon: its lines must be the number of points, the low end, the high end, and then each value")
	}
	t.points, t.low, t.high, t.values = int(numbers[0]), numbers[1], numbers[2], numbers[headerLines:]
	return t, nil
}

// checkTable refuses a formula that reads what XPPAUT does not yet have when it fills the table.
func (m *model) checkTable(formula *definition) {
	for _, read := range m.reached(formula.reads, isFunction) {
		switch {
		case read.table != nil && read.order > formula.order:
			m.refuse(formula.at, "table %s uses %s, which XPPAUT has not yet filled: move line %d above this one", formula.name, read.name, m.line(read.at))
		case read.role == function && read.readsTime:
			m.refuse(formula.at, "table %s uses the function %s, which reads t: pass t to it as an argument", formula.name, read.name)
		case read.setByEvent:
			m.refuse(formula.at, "table %s uses %s, which an event sets, but XPPAUT does not fill the table again", formula.name, read.name)
		case read.role != parameter && read.role != number && read.role != function && read.role != tabulated:
			m.refuse(formula.at, "table %s can use only t and plain parameters, and %s is %s, which XPPAUT has not yet computed", formula.name, read.name, read.role)
		}
	}
}

// lookUp computes a table's value at translation. It takes only the table's own points, as subscripts do.
func (v *evaluator) lookUp(n *node, t *table, x float64) float64 {
	point, found := t.pointAt(x)
	switch {
	case !found:
		return v.fail(n)
	case t.formula != nil:
		return v.defined(n, t.formula, []float64{x})
	}
	return t.values[point]
}

func (t *table) pointAt(x float64) (point int, found bool) {
	position := (x - t.low) / t.spacing()
	return int(position), position == math.Trunc(position) && position >= 0 && position < float64(t.points)
}

// fileValue returns the number that a call reads, if it plainly names one of a file's points, as in a table of weights.
func (e *expander) fileValue(t *table, call *node) (value phrase, found bool) {
	if t == nil || t.values == nil || e.failed() {
		return value, false
	}
	x, why := e.constant(call.operands[0], literalsOnly)
	point, found := t.pointAt(x)
	if why != nil || !found {
		return value, false
	}
	if t.values[point] < 0 {
		return phrase{fmt.Sprint(t.values[point]), bindsSign}, true
	}
	return whole(fmt.Sprint(math.Abs(t.values[point]))), true // -0 has a sign too
}

// tableFunctions returns the .sys functions that a table becomes.
func (w *writer) tableFunctions(d *definition) string {
	t, name := d.table, w.spelling(d)
	point, piece := w.unusedName(name+"_point"), w.unusedName(name+"_piece")
	lines := []string{fmt.Sprintf("# The table %s: %s(k) is its value at point k, and %s(u, k) that at u, between points k and k + 1.", name, point, piece)}
	if t.formula != nil {
		formula := w.unusedName(name + "_formula")
		lines = append(lines, wrapped(formula+"(t) = "+t.formula.text), fmt.Sprintf("%s(k) = %s(%v + %v*k)", point, formula, t.low, t.spacing()))
	} else {
		// A subscript cannot depend on the state, so a sum picks the value out.
		values := w.unusedName(name + "_values")
		lines = append(lines, constantArray(values, t.values)...)
		lines = append(lines, fmt.Sprintf("%s(k) = sum(if(k == i, %s[i], 0), i in 0..%d)", point, values, t.points-1))
	}
	body := "P(k) + (P(k + 1) - P(k))*(u - k)"
	switch t.between {
	case stepped:
		body = fmt.Sprintf("if(-1 < u < %d, P(k), %s)", t.points-1, body)
	case cubic:
		const lagrange = "(u - k)*(u - k - 1)*(P(k + 2)*(u - k + 1) - P(k - 1)*(u - k - 2))/6 +\n    " +
			"(u - k + 1)*(u - k - 2)*(P(k)*(u - k - 1) - P(k + 1)*(u - k))/2"
		body = fmt.Sprintf("if(0 < k < %d,\n    %s,\n    %s)", t.points-2, lagrange, body)
	}
	// Halves keep the floor off its own steps beyond the ends.
	position := fmt.Sprintf("(x - %v)/%v", t.low, t.spacing())
	position = strings.Replace(position, "- -", "+ ", 1)
	return strings.Join(append(lines,
		piece+"(u, k) = "+strings.ReplaceAll(body, "P(", point+"("),
		fmt.Sprintf("%s(x) = %s(%s, floor(min(max(%[3]s, 0.5), %v)))", name, piece, position, float64(t.points)-1.5)), "\n")
}

// valuesPerLine is how many of a table's values fit a line.
const valuesPerLine = 4

// constantArray writes values as the elements of a constant array, from 0.
func constantArray(name string, values []float64) (lines []string) {
	for i, value := range values {
		element := fmt.Sprintf("%s[%d] = %v", name, i, value)
		if i%valuesPerLine == 0 {
			lines = append(lines, "const "+element)
		} else {
			lines[len(lines)-1] += ", " + element
		}
	}
	return lines
}
