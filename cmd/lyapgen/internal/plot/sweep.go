package plot

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/lyapgen/lyapgen/internal/front/textfile"
)

// parameter is an axis of a sweep, with its value in each row.
type parameter struct {
	name   string
	column int
	values []float64
	varies bool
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
	model  string
	// points is the size of the whole grid, or 0 if that is unknown.
	points   int
	cutShort bool
}

func readSweep(t *table, kind Kind) (*sweep, error) {
	s, status := new(sweep), t.column("status")
	var parameters []parameter
	for i, name := range t.names[:status] {
		if name != "" && !strings.HasPrefix(name, "Unnamed: ") { // the row numbers that pandas and R add
			parameters = append(parameters, parameter{name: name, column: i})
		}
	}
	if len(parameters) == 0 || t.column("lambda1") < status {
		return nil, errors.New("a sweep's columns are its axes, then status, then the results, and this file's are not")
	}
	if err := s.choose(t, kind); err != nil {
		return nil, err
	}
	err := t.each(func() {
		var varying []string
		for i := range parameters {
			p := &parameters[i]
			v := t.coordinate(p.column)
			p.values = append(p.values, v)
			if p.varies = p.varies || v != p.values[0]; p.varies {
				varying = append(varying, p.name)
			}
		}
		if len(varying) > 2 && t.err == nil {
			t.err = fmt.Errorf("a picture shows one or two axes, and %s all vary: keep the rows with one value of the others", printable(strings.Join(varying, ", ")))
		} else if len(varying) == 2 && len(s.series) > 1 {
			s.series = slices.Clone(s.series[:1]) // a heat map needs no more, and may have millions of rows
		}
		s.addResults(t, status)
	})
	if err != nil {
		return nil, err
	} else if len(s.failed) == 0 {
		return nil, errors.New("the sweep has no rows yet")
	}
	s.cutShort = t.cutShort
	for _, p := range parameters {
		if p.varies {
			s.axes = append(s.axes, p)
		} else {
			s.fixed = append(s.fixed, p)
		}
	}
	if last := len(s.fixed) - 1; len(s.axes) == 0 {
		s.axes, s.fixed = s.fixed[last:], s.fixed[:last]
	}
	return s, s.checkValues()
}

// choose finds the columns that kind asks for.
func (s *sweep) choose(t *table, kind Kind) error {
	if err := checkSweepKind(kind); err != nil {
		return err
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

// consultManifest learns the model's name and the grid's size, if a manifest that fits is beside the table.
func (s *sweep) consultManifest(tablePath string) {
	var manifest struct {
		Kind, Model string
		Points      int
		Vary        []struct{ Name string }
	}
	text, err := textfile.Read(tablePath+".sweep", wholeLimit)
	if err == nil && json.Unmarshal(text, &manifest) == nil && manifest.Kind == "lyapgen sweep" &&
		len(manifest.Vary) == len(s.axes)+len(s.fixed) && manifest.Points >= len(s.failed) {
		s.model, s.points = manifest.Model, manifest.Points
	}
}

// newFigure returns a figure with the sweep's heading, for a grid of at least so many points.
func (s *sweep) newFigure(points int) *figure {
	f := new(figure)
	if s.model != "" {
		f.heading = roman(printable(s.model))
	}
	for _, p := range s.fixed {
		if f.heading != nil {
			f.heading = join(f.heading, roman(", "))
		}
		f.heading = join(f.heading, symbol(p.name), roman(" = "), number(p.values[0], 10))
	}
	switch rows := len(s.failed); {
	case rows < s.points:
		f.partial = fmt.Sprintf("%d of %d points", rows, s.points)
	case rows < points || s.cutShort:
		f.partial = "some points are missing"
	}
	return f
}
