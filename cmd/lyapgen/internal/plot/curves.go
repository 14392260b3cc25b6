package plot

import (
	"cmp"
	"math"
	"slices"
)

// curves draws each series against the sweep's one axis, in a panel with its own scale.
func (s *sweep) curves() *figure {
	along := s.axes[0].values
	order := make([]int, len(along))
	var failures []float64
	for row := range order {
		if order[row] = row; s.failed[row] {
			failures = append(failures, along[row])
		}
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(along[a], along[b]) })
	sorted := func(column []float64) []float64 {
		values := make([]float64, len(order))
		for i, row := range order {
			values[i] = column[row]
		}
		return values
	}
	f, places := s.newFigure(0), sorted(along)
	x := axis{extent: extentOf(places...).padded(0.01), title: symbol(s.axes[0].name)}
	if x.log = isGeometric(slices.Compact(slices.Clone(places))); x.log {
		x.extent = extentOf(places[0]/1.1, places[len(places)-1]*1.1)
	}
	var panels stack
	for _, c := range s.series {
		values, halfWidths := sorted(c.values), sorted(c.halfWidths)
		p := &panel{x: x, y: axis{extent: c.limits(), title: c.title()}, marks: []mark{band(paleBlue.rgba(), places, values, halfWidths)}}
		if c.isSigned() {
			p.marks = append(p.marks, zeroLine())
		}
		p.marks = append(p.marks, curve(pen{colour: blue.rgba(), width: 0.7}, places, values))
		const fewPoints = 40
		if len(places) <= fewPoints {
			p.marks = append(p.marks, errorBars(pen{colour: paleBlue.rgba(), width: 1}, 0, places, values, halfWidths), scatter(blue.rgba(), 1.6, places, values))
		}
		if slices.ContainsFunc(halfWidths, finite) {
			f.addKey(swatch(paleBlue), "95% interval")
		}
		if infinite := minusInfinities(places, values); infinite != nil {
			p.marks = append(p.marks, alongBottom(infinite, downArrow))
			f.addKey(downArrow, "−∞")
		}
		if failures != nil {
			p.marks = append(p.marks, alongBottom(failures, failureTick))
			f.addKey(failureTick, s.failure())
		}
		panels = append(panels, p)
	}
	f.stacks, f.size = []stack{panels}, point(1.2*singleWidth, stackHeight(len(panels)))
	return f
}

// limits holds the bulk of the values, and a typical interval about them.
func (s series) limits() extent {
	e := bulk(sortedFinite(s.values))
	if halfWidths := sortedFinite(s.halfWidths); e.filled && len(halfWidths) > 0 {
		typical := quantile(halfWidths, 0.5)
		e.include(e.low-typical, e.high+typical)
	}
	return e.padded(0.08)
}

// isGeometric reports whether distinct sorted values are better spread on a logarithmic axis.
func isGeometric(values []float64) bool {
	first, last := values[0], values[len(values)-1]
	if len(values) < 3 || first < 1e-280 || last < 50*first {
		return false
	}
	middle := (values[len(values)/2] + values[(len(values)-1)/2]) / 2
	linear, logarithmic := axis{extent: extentOf(first, last)}, axis{extent: extentOf(first, last), log: true}
	return math.Abs(logarithmic.share(middle)-0.5) < math.Abs(linear.share(middle)-0.5)
}
