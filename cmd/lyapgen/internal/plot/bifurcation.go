package plot

import (
	"errors"
	"path/filepath"
	"slices"

	"gonum.org/v1/plot/vg"
)

// exponents returns the table of exponents that was written with a sweep's orbits, or nil if that cannot be found.
func (o *orbit) exponents(kind Kind) *sweep {
	if o.manifest == nil || o.manifest.Orbit == nil || o.manifest.Orbit.Table == "" {
		return nil
	}
	path := o.manifest.Orbit.Table
	if !filepath.IsAbs(path) {
		path = filepath.Join(o.manifest.folder, path)
	}
	source, err := openSource(path)
	if err != nil {
		return nil
	}
	defer source.close()
	t, err := openTable(source)
	if err != nil || t.column("status") < 0 {
		return nil
	}
	s, err := readSweep(t, kind)
	if err != nil {
		return nil
	}
	s.consult(readManifest(path))
	if s.manifest == nil || !s.manifest.sameSweep(o.manifest) || len(s.axes) != len(o.axes) {
		return nil
	}
	return s
}

// bifurcation draws a variable's rows at each point of the axis, above the exponents if their table is at hand.
func (o *orbit) bifurcation() (*figure, error) {
	if len(o.axes) != 1 {
		return nil, errors.New("a bifurcation diagram has one axis: fix the others with --set, or draw the period")
	}
	c, along := o.moving()[0], o.axes[0]
	branches := directions(along)
	diagram := &panel{x: sweptAxis(along), y: axis{extent: extentOf(c.values...).padded(0.03), title: o.title(c)}, extraHeight: 2}
	diagram.marks = []mark{o.columns(c.values, branches)}
	f := o.newFigure("a bifurcation diagram of " + c.name)
	f.stacks = []stack{{diagram}}
	for _, b := range branches {
		if b.name != nil {
			f.addPhraseKey(dot(b.colour), b.name)
		}
	}
	if s := o.exponents(""); s != nil {
		const shown = 2 // the second touches zero where a period doubles
		s.series = s.series[:min(shown, len(s.series))]
		below := s.curves(s.axes[0], directions(s.axes[0]))
		diagram.x = below.stacks[0][0].x
		f.subject += " above the exponents"
		f.stacks[0] = append(f.stacks[0], below.stacks[0]...)
		for _, k := range below.legend {
			f.addPhraseKey(k.shape, k.text)
		}
	}
	f.size = point(1.2*singleWidth, stackHeight(len(f.stacks[0])+1)+20)
	return f, nil
}

// columns draws each point's values above its place on the axis.
func (o *orbit) columns(values []float64, branches []branch) mark {
	return func(f frame) {
		if dots, few := o.columnDots(f, values, branches); few {
			for i, b := range branches {
				// The way there has larger dots, so that the way back does not hide it.
				f.dots(b.colour.rgba(), min(1.2, dotRadius(len(dots[i])))*vg.Length(len(branches)-i), dots[i])
			}
			return
		}
		colours := []shade{ink}
		if len(branches) > 1 {
			colours = []shade{branches[0].colour, branches[1].colour, black}
		}
		picture := newSpecks(f).picture(tintsOf(colours...))
		for i, b := range branches {
			for place, t := range o.columnTints(f, values, b) {
				switch pixel := &picture.Pix[place]; {
				case t == 0:
				case *pixel == 0:
					*pixel = uint8(i*tints) + t
				default: // both ways agree
					*pixel = 2*tints + max(*pixel, t)
				}
			}
		}
		f.raster(f.area, picture)
	}
}

// columnDots returns each branch's visible dots, if they are few enough to be drawn one by one.
func (o *orbit) columnDots(f frame, values []float64, branches []branch) (dots [][]vg.Point, few bool) {
	dots, count := make([][]vg.Point, len(branches)), 0
	for i, b := range branches {
		for _, point := range b.rows {
			from, to := o.rows(point)
			var column []vg.Point
			for _, v := range values[from:to] {
				column = append(column, f.at(o.axes[0].values[point], v))
			}
			column = f.visible(column)
			dots[i], count = append(dots[i], column...), count+len(column)
			if count > mostDots {
				return nil, false
			}
		}
	}
	return dots, true
}

// columnTints shades a branch by density. Each column of cells has its own
// scale, so that a cycle is black and a wide band still shows its folds.
func (o *orbit) columnTints(f frame, values []float64, b branch) []uint8 {
	s, along := newSpecks(f), o.axes[0].values
	grid := newGridAxis(parameter{values: along})
	// Points are widened to meet their neighbours, unless they are so sparse that they would look like bars.
	const widest = 4
	for _, point := range b.rows {
		left, right := s.reach(grid.centres, grid.cell(along[point]), widest)
		from, to := o.rows(point)
		for _, v := range values[from:to] {
			line := s.counts[cellOf(1-f.y.share(v), s.height)*s.width:]
			for column := left; column <= right; column++ {
				line[column]++
			}
		}
	}
	shades := make([]uint8, len(s.counts))
	for column := range s.width {
		total, occupied := 0.0, 0.0
		for place := column; place < len(s.counts); place += s.width {
			total, occupied = total+s.counts[place], occupied+min(1, s.counts[place])
		}
		// The darkest is a few times the mean of a wide band, and no more than a cycle's share.
		const overMean, longestCycle = 3, 64
		full := min(overMean*total/occupied, max(overMean, total/longestCycle))
		for place := column; place < len(s.counts); place += s.width {
			shades[place] = tint(s.counts[place], full)
		}
	}
	return shades
}

// reach returns the first and last column of cells that belong to one of the sorted centres.
func (s *specks) reach(centres []float64, i, widest int) (left, right int) {
	own := s.x.share(centres[i])
	halfwayTo := func(j int) int {
		neighbour := centres[max(0, min(len(centres)-1, j))]
		return cellOf((own+s.x.share(neighbour))/2, s.width)
	}
	centre := cellOf(own, s.width)
	left = max(centre-widest/2, min(centre, halfwayTo(i-1)+1))
	right = min(centre+widest/2, halfwayTo(i+1))
	return left, right
}

// sameSweep reports whether two manifests are of one grid of one model.
func (m *manifest) sameSweep(other *manifest) bool {
	sameAxis := func(a, b manifestAxis) bool {
		return a.Name == b.Name && a.From == b.From && a.To == b.To && slices.Equal(a.List, b.List)
	}
	return m.Digest == other.Digest && m.Points == other.Points && slices.Equal(m.Set, other.Set) && slices.EqualFunc(m.Vary, other.Vary, sameAxis)
}
