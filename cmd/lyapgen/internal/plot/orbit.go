package plot

import (
	"errors"
	"fmt"
	"slices"

	"github.com/lyapgen/lyapgen/internal/base/spell"
)

// column is a column of an orbit's table.
type column struct {
	name   string
	place  int
	values []float64
}

// orbit is the part of an orbit's table that is to be drawn. A sweep's holds an orbit for each point.
type orbit struct {
	// axes and fixed have a value for each point, and starts the point's first row.
	axes, fixed []parameter
	starts      []int
	// variables are those that were named, or else the first few.
	variables         []column
	named             bool
	time, rate, angle column
	cutShort          bool
	manifest          *manifest // nil if there is none
}

// rows returns the range of a point's rows.
func (o *orbit) rows(point int) (from, to int) {
	if point+1 < len(o.starts) {
		return o.starts[point], o.starts[point+1]
	}
	return o.starts[point], len(o.time.values)
}

func orbitFigure(t *table, kind Kind, m *manifest) (*figure, error) {
	if err := checkOrbitKind(kind); err != nil {
		return nil, err
	}
	kind, names := kind.split()
	o := &orbit{manifest: m, named: names != nil}
	if err := o.choose(t, kind, names); err != nil {
		return nil, err
	}
	if err := o.read(t); err != nil {
		return nil, err
	}
	if kind == "" {
		kind = o.usualKind()
	}
	switch kind {
	case kindAngle:
		return o.angles()
	case kindBifurcation:
		return o.bifurcation()
	case kindPeriod:
		return o.periodChart()
	case kindReturn:
		return o.returnMap(), nil
	}
	return o.portrait(kind), nil
}

func (o *orbit) usualKind() Kind {
	switch {
	case len(o.axes) == 1:
		return kindBifurcation
	case len(o.axes) > 1:
		return kindPeriod
	case slices.ContainsFunc(o.angle.values, finite):
		return kindAngle
	case len(o.moving()) == 1 && !o.isSmooth(o.time.values, o.moving()[0].values):
		return kindReturn
	}
	if x, y := o.plane(); !o.isSmooth(x.values, y.values) {
		return kindSection
	}
	return "rate1"
}

// choose finds the columns that a kind needs.
func (o *orbit) choose(t *table, kind Kind, names []string) error {
	find := func(name string) column { return column{name: name, place: slices.Index(t.names, name)} }
	o.time, o.rate, o.angle = find("time"), find("rate1"), find("angle")
	variables := t.names[o.time.place+1 : o.rate.place]
	isSweep := leadingParameters(t, o.time.place) != nil
	ofOneVariable := kind == kindBifurcation || kind == kindPeriod || kind == kindReturn || kind == "" && isSweep
	switch {
	case names != nil:
	case ofOneVariable && slices.Contains(variables, o.manifest.sampling().Peaks):
		names = []string{o.manifest.sampling().Peaks}
	default:
		const candidates = 4 // enough for a section of two degrees of freedom
		names = variables[:min(len(variables), candidates)]
	}
	for _, name := range names {
		if !slices.Contains(variables, name) && name != "time" {
			return fmt.Errorf("the orbit has no variable %q%s", printable(name), spell.Suggest(name, variables))
		}
		o.variables = append(o.variables, find(name))
	}
	if numbered(string(kind), "rate") > 0 {
		o.rate = find(string(kind))
	}
	switch {
	case o.rate.place < 0:
		return fmt.Errorf("the orbit has no column %s", kind)
	case o.angle.place < 0 && kind == kindAngle:
		return errors.New("the orbit has no column angle: record it with --vectors")
	case !isSweep && (kind == kindBifurcation || kind == kindPeriod):
		return fmt.Errorf("a plot of kind %s needs the orbits of a sweep", kind)
	}
	return nil
}

func (o *orbit) read(t *table) error {
	parameters := leadingParameters(t, o.time.place)
	place := make([]float64, len(parameters))
	err := t.each(func() {
		time, rows := t.coordinate(o.time.place), len(o.time.values)
		begins := rows == 0 || time <= o.time.values[rows-1] && parameters != nil
		for i, p := range parameters {
			v := t.coordinate(p.column)
			begins = begins || v != place[i]
			place[i] = v
		}
		if begins {
			o.starts = append(o.starts, rows)
			for i := range parameters {
				parameters[i].add(place[i])
			}
		}
		o.time.values = append(o.time.values, time)
		o.rate.values = append(o.rate.values, t.number(o.rate.place))
		if o.angle.place >= 0 {
			o.angle.values = append(o.angle.values, t.number(o.angle.place))
		}
		for i := range o.variables {
			c := &o.variables[i]
			c.values = append(c.values, t.coordinate(c.place))
		}
	})
	if err == nil && o.starts == nil {
		err = errors.New("the orbit has no rows: if they are peaks or a section, the orbit never came to one")
	}
	o.cutShort = t.cutShort
	o.axes, o.fixed = splitAxes(parameters)
	return err
}

// moving returns the variables without those that are constant, as one is in a section.
func (o *orbit) moving() []column {
	moving := slices.DeleteFunc(slices.Clone(o.variables), func(c column) bool { return slices.Min(c.values) == slices.Max(c.values) })
	if o.named || len(moving) == 0 {
		return o.variables
	}
	return moving
}

func (o *orbit) newFigure(subject string) *figure {
	f := o.manifest.newFigure(subject, o.fixed)
	if o.cutShort || o.manifest != nil && o.manifest.Checksum == "" {
		f.partial = "some rows are missing"
	}
	f.settings = append(o.section(), f.settings...)
	return f
}

// section returns the variable that a section holds constant, if there is one.
func (o *orbit) section() (held []setting) {
	if s := o.manifest.sampling(); s.Section != "" {
		return []setting{{s.Section, s.Level}}
	}
	for _, c := range o.variables {
		if len(c.values) > 2 && slices.Min(c.values) == slices.Max(c.values) {
			held = append(held, setting{c.name, c.values[0]})
		}
	}
	return held
}

// title names a variable's axis.
func (o *orbit) title(c column) phrase {
	switch {
	case c.place == o.time.place:
		return italic("t")
	case o.manifest.sampling().Peaks == c.name:
		return join(roman("local maxima of "), symbol(c.name))
	}
	return symbol(c.name)
}
