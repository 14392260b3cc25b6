package plot

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// parameter is an axis of a sweep, with its value in each row.
type parameter struct {
	name   string
	column int
	values []float64
	// distinct holds the first few different values: one more than curves can show.
	distinct []float64
	// listed says that the values were given one by one.
	listed bool
}

func (p *parameter) add(v float64) {
	p.values = append(p.values, v)
	if p.isFew() && !slices.Contains(p.distinct, v) {
		p.distinct = append(p.distinct, v)
	}
}

func (p *parameter) varies() bool { return len(p.distinct) > 1 }
func (p *parameter) isFew() bool  { return len(p.distinct) <= len(curveColours) }

// leadingParameters returns the columns before end, which are a sweep's axes.
func leadingParameters(t *table, end int) (parameters []parameter) {
	for i, name := range t.names[:end] {
		if name != "" && !strings.HasPrefix(name, "Unnamed: ") { // the row numbers that pandas and R add
			parameters = append(parameters, parameter{name: name, column: i})
		}
	}
	return parameters
}

// splitAxes tells the parameters that vary from the others. If none does, the last is the axis.
func splitAxes(parameters []parameter) (axes, fixed []parameter) {
	for _, p := range parameters {
		if p.varies() {
			axes = append(axes, p)
		} else {
			fixed = append(fixed, p)
		}
	}
	if last := len(fixed) - 1; len(axes) == 0 && last >= 0 {
		return fixed[last:], fixed[:last]
	}
	return axes, fixed
}

func tooManyAxes(axes []parameter) error {
	var names []string
	for _, p := range axes {
		names = append(names, p.name)
	}
	return fmt.Errorf("a picture shows one or two axes, and %s all vary: keep the rows with one value of the others", printable(strings.Join(names, ", ")))
}

// series is a result, with its value and its interval, if it has one, in each row.
type series struct {
	name               string
	column, ciColumn   int
	values, halfWidths []float64
}

func (s series) title() phrase {
	switch {
	case numbered(s.name, "lambda") > 0:
		return lambda(numbered(s.name, "lambda"))
	case numbered(s.name, "ci") > 0:
		return join(roman("95% half-width of "), lambda(numbered(s.name, "ci")))
	case s.name == "sum":
		return roman("sum of the exponents")
	}
	return join(roman("Kaplan–Yorke dimension "), kaplanYorkeSymbol())
}

func (s series) isSigned() bool { return s.name == "sum" || numbered(s.name, "lambda") > 0 }

// sweep is the part of a sweep's table that is to be drawn.
type sweep struct {
	// axes has one or two parameters; fixed has those with a single value.
	axes, fixed []parameter
	series      []series
	failed      []bool
	// causes are the statuses of the failed rows.
	causes []string
	// warned marks the rows that have a warning.
	warned []bool
	// verdicts holds each row's place in verdictClasses, if they were asked for.
	verdicts []uint8
	cutShort bool
	manifest *manifest // nil if there is none
}

func readSweep(t *table, kind Kind) (*sweep, error) {
	s, status := new(sweep), t.column("status")
	parameters := leadingParameters(t, status)
	if len(parameters) == 0 || t.column("lambda1") < status {
		return nil, errors.New("a sweep's columns are its axes, then status, then the results, and this file's are not")
	}
	if err := s.choose(t, kind); err != nil {
		return nil, err
	}
	verdict, warning := t.column("verdict"), t.column("warning")
	err := t.each(func() {
		varying, dense := 0, 0
		for i := range parameters {
			p := &parameters[i]
			p.add(t.coordinate(p.column))
			if p.varies() {
				varying++
			}
			if !p.isFew() {
				dense++
			}
		}
		if varying > 2 && t.err == nil {
			axes, _ := splitAxes(parameters)
			t.err = tooManyAxes(axes)
		} else if dense == 2 && len(s.series) > 1 {
			s.series = slices.Clone(s.series[:1]) // a heat map needs no more, and may have millions of rows
		}
		s.addResults(t, status)
		s.warned = append(s.warned, warning > status && isFilled(t.row[warning]) && t.row[warning] != "NA")
		if kind == kindVerdict {
			s.verdicts = append(s.verdicts, verdictClass(t, verdict))
		}
	})
	if err != nil {
		return nil, err
	} else if len(s.failed) == 0 {
		return nil, errors.New("the sweep has no rows yet")
	}
	s.cutShort = t.cutShort
	s.axes, s.fixed = splitAxes(parameters)
	return s, s.checkValues()
}

// choose finds the columns that kind asks for.
func (s *sweep) choose(t *table, kind Kind) error {
	if err := checkSweepKind(kind); err != nil {
		return err
	}
	if kind == kindVerdict && t.column("verdict") < t.column("status") {
		return errors.New("the table has no column verdict, as an earlier lyapgen began it: run the sweep again, into a new file")
	} else if kind == kindVerdict {
		return nil
	}
	names := []string{string(kind)}
	if kind == "" {
		names = nil
		for i := range min(t.exponents(), fewExponents) {
			names = append(names, fmt.Sprint("lambda", i+1))
		}
	}
	for _, name := range names {
		c := series{name: name, column: t.column(name), ciColumn: -1}
		if c.column < 0 {
			return fmt.Errorf("there is no column %s: the sweep's last exponent is lambda%d", name, t.exponents())
		}
		if n := numbered(name, "lambda"); n > 0 {
			c.ciColumn = t.column(fmt.Sprint("ci", n))
		}
		s.series = append(s.series, c)
	}
	return nil
}

func (s *sweep) addResults(t *table, statusColumn int) {
	const mostCauses = 4
	status := strings.TrimSpace(t.row[statusColumn])
	failed := !strings.EqualFold(status, "ok")
	s.failed = append(s.failed, failed)
	if failed && status != "" && len(s.causes) <= mostCauses && !slices.Contains(s.causes, status) {
		s.causes = append(s.causes, strings.Clone(status))
	}
	for i := range s.series {
		c := &s.series[i]
		column := c.column
		if failed {
			column = -1
		}
		c.values, c.halfWidths = append(c.values, t.number(column)), append(c.halfWidths, t.number(c.ciColumn))
	}
}

// checkValues refuses a picture that would show nothing.
func (s *sweep) checkValues() error {
	if !slices.Contains(s.failed, false) {
		return fmt.Errorf("there is nothing to draw: every point %s", s.failure())
	}
	if len(s.series) == 0 {
		return nil
	}
	if first := s.series[0]; !slices.ContainsFunc(first.values, func(v float64) bool { return finite(v) || v < 0 }) {
		return fmt.Errorf("there is nothing to draw: the column %s is empty", first.name)
	}
	return nil
}

func (s *sweep) failure() string {
	if len(s.causes) == 0 {
		return "failed"
	}
	return "failed (" + printable(strings.Join(s.causes, ", ")) + ")"
}

// consult learns what it can from the manifest beside the table, if one fits.
func (s *sweep) consult(m *manifest) {
	if m == nil || len(m.Vary) != len(s.axes)+len(s.fixed) || m.Points < len(s.failed) {
		return
	}
	s.manifest = m
	for i := range s.axes {
		s.axes[i].listed = m.lists(s.axes[i].name)
	}
}

// newFigure returns a figure with the sweep's heading, for a grid of at least so many points.
func (s *sweep) newFigure(subject string, points int) *figure {
	f := s.manifest.newFigure(subject, s.fixed)
	switch rows := len(s.failed); {
	case s.manifest != nil && rows < s.manifest.Points:
		f.partial = fmt.Sprintf("%d of %d points", rows, s.manifest.Points)
	case rows < points || s.cutShort:
		f.partial = "some points are missing"
	}
	return f
}

func (s *sweep) figure(kind Kind) (*figure, error) {
	switch {
	case kind == kindVerdict:
		return s.verdictChart()
	case len(s.axes) == 1:
		return s.curves(s.axes[0], directions(s.axes[0])), nil
	}
	if few, along, ok := s.family(); ok {
		return s.curves(along, members(few)), nil
	}
	return s.heatMap()
}
