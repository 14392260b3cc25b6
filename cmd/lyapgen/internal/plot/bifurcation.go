package plot

import (
	"errors"
	"image"
	"slices"

	"gonum.org/v1/plot/vg"
)

// exponents returns the table of exponents that was written with a sweep's orbits, or nil if that cannot be found.
func (o *orbit) exponents(kind Kind) *sweep {
	path := o.manifest.twin()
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
		for _, p := range below.stacks[0] { // here the sign is what matters, and not the scatter
			p.y.include(0)
			p.y.extent = p.y.padded(0.03)
		}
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

// columns draws each point's values above its place on the axis: a cycle as dots, and a band as a shaded image.
func (o *orbit) columns(values []float64, branches []branch) mark {
	return func(f frame) {
		dots, rest := o.columnDots(f, values, branches, mostDots)
		radius := vg.Length(1.2)
		if slices.ContainsFunc(rest, func(b branch) bool { return b.rows != nil }) {
			const longestCycle = 32
			dots, rest = o.columnDots(f, values, branches, longestCycle)
			f.raster(f.area, o.bands(f, values, rest))
			radius = 0.6 * speck
		}
		for i, b := range branches {
			colour := b.colour
			if len(branches) == 1 {
				colour = ink
			}
			// The way there has larger dots, so that the way back does not hide it.
			f.dots(colour.rgba(), min(radius, dotRadius(len(dots[i])))*vg.Length(len(branches)-i), dots[i])
		}
	}
}

// columnDots returns each branch's visible dots, and the points that it leaves out:
// those with more than so many, and those that would take the whole past mostDots.
func (o *orbit) columnDots(f frame, values []float64, branches []branch, most int) (dots [][]vg.Point, rest []branch) {
	dots, count := make([][]vg.Point, len(branches)), 0
	for i, b := range branches {
		rest = append(rest, branch{colour: b.colour})
		for _, point := range b.rows {
			from, to := o.rows(point)
			var column []vg.Point
			for row := from; row < to && count < mostDots; row++ {
				column = append(column, f.at(o.axes[0].values[point], values[row]))
			}
			column = f.visible(column)
			if len(column) == 0 || len(column) > most {
				rest[i].rows = append(rest[i].rows, point)
			} else {
				dots[i], count = append(dots[i], column...), count+len(column)
			}
		}
	}
	return dots, rest
}

// bands returns the image of one branch or two.
func (o *orbit) bands(f frame, values []float64, branches []branch) *image.Paletted {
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
	return picture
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
