package plot

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
)

// grain is the distance below which detail cannot be seen in print.
const grain vg.Length = 0.2

// stretches returns the runs of consecutive points at which both coordinates are finite.
func (f frame) stretches(x, y []float64) (runs [][]vg.Point) {
	broken := true
	for i := range x {
		if !finite(x[i]) || !finite(y[i]) {
			broken = true
			continue
		}
		if broken {
			runs, broken = append(runs, nil), false
		}
		runs[len(runs)-1] = append(runs[len(runs)-1], f.at(x[i], y[i]))
	}
	return runs
}

// slivers splits points that run left to right, or right to left, into groups one grain wide.
func slivers(points []vg.Point) (groups [][]vg.Point) {
	for len(points) > 0 {
		n := 1
		for n < len(points) && math.Abs(float64(points[n].X-points[0].X)) < float64(grain) {
			n++
		}
		groups, points = append(groups, points[:n]), points[n:]
	}
	return groups
}

// extremes returns the places of the lowest and the highest point.
func extremes(points []vg.Point) (lowest, highest int) {
	for i, p := range points {
		if p.Y < points[lowest].Y {
			lowest = i
		} else if p.Y > points[highest].Y {
			highest = i
		}
	}
	return lowest, highest
}

// curve draws y against an x that is in order. Dense data keep their envelope, and a lone point is a dot.
func curve(p pen, x, y []float64) mark {
	return func(f frame) {
		var lone []vg.Point
		var lines [][]vg.Point
		for _, run := range f.stretches(x, y) {
			var line []vg.Point
			for _, group := range slivers(run) {
				lowest, highest := extremes(group)
				line = append(line, group[min(lowest, highest)], group[max(lowest, highest)])
			}
			if line = slices.Compact(line); run[0].X+grain > run[len(run)-1].X && run[0].X-grain < run[len(run)-1].X {
				lone = append(lone, line...)
			}
			if len(run) > 1 {
				lines = append(lines, f.clipper().ClipLinesXY(line)...)
			}
		}
		f.stroke(p, lines...)
		f.dots(p.colour, p.width, f.visible(lone))
	}
}

// visible drops the points that are outside the frame or lie on an earlier one.
func (f frame) visible(points []vg.Point) []vg.Point {
	seen := map[[2]int]bool{}
	return slices.DeleteFunc(points, func(p vg.Point) bool {
		spot := [2]int{int(p.X / grain), int(p.Y / grain)}
		hidden := seen[spot] || !f.clipper().Contains(p)
		seen[spot] = true
		return hidden
	})
}

// trail joins points in any order.
func trail(p pen, x, y []float64) mark {
	return func(f frame) { f.stroke(p, f.clipper().ClipLinesXY(f.stretches(x, y)...)...) }
}

func scatter(colour color.RGBA, radius vg.Length, x, y []float64) mark {
	return func(f frame) { f.dots(colour, radius, f.visible(slices.Concat(f.stretches(x, y)...))) }
}

// band shades y ± halfWidth against an x that is in order.
func band(colour color.RGBA, x, y, halfWidth []float64) mark {
	return func(f frame) {
		below, above := make([]float64, len(y)), make([]float64, len(y))
		for i := range y {
			below[i], above[i] = y[i]-halfWidth[i], y[i]+halfWidth[i]
		}
		tops := f.stretches(x, above)
		for i, bottom := range f.stretches(x, below) {
			var outline []vg.Point
			for _, group := range slivers(bottom) {
				lowest, _ := extremes(group)
				outline = append(outline, group[lowest])
			}
			for _, group := range slices.Backward(slivers(tops[i])) {
				_, highest := extremes(group)
				outline = append(outline, group[highest])
			}
			if len(outline) > 2 {
				f.fill(colour, f.clipper().ClipPolygonXY(outline))
			}
		}
	}
}

// cappedBar returns the lines of an upright bar whose caps reach so far to each side.
func cappedBar(low, high vg.Point, reach vg.Length) [][]vg.Point {
	side := point(reach, 0)
	return [][]vg.Point{{low, high}, {low.Sub(side), low.Add(side)}, {high.Sub(side), high.Add(side)}}
}

func errorBars(p pen, reach vg.Length, x, y, halfWidth []float64) mark {
	return func(f frame) {
		var lines [][]vg.Point
		for i := range x {
			if finite(y[i] + halfWidth[i]) {
				lines = append(lines, cappedBar(f.at(x[i], y[i]-halfWidth[i]), f.at(x[i], y[i]+halfWidth[i]), reach)...)
			}
		}
		f.stroke(p, f.clipper().ClipLinesXY(lines...)...)
	}
}

func level(p pen, y float64) mark {
	return func(f frame) {
		if f.y.filled && f.y.holds(y) {
			f.stroke(p, []vg.Point{f.at(f.x.low, y), f.at(f.x.high, y)})
		}
	}
}

func zeroLine() mark { return level(pen{colour: grey.rgba(), width: 0.5}, 0) }

// alongBottom stamps a shape on the lower edge at each x.
func alongBottom(x []float64, shape stamp) mark {
	return func(f frame) {
		points := make([]vg.Point, len(x))
		for i := range x {
			points[i] = f.at(x[i], f.y.low)
		}
		for _, at := range f.visible(points) {
			shape(f.page, at.Add(point(0, stampReach)))
		}
	}
}

// A stamp draws a small shape about a point, in a panel or in the legend.
type stamp func(p page, centre vg.Point)

const stampReach vg.Length = 3

func failureTick(p page, at vg.Point) {
	p.stroke(pen{colour: vermilion.rgba(), width: 0.8}, []vg.Point{at.Sub(point(0, stampReach)), at.Add(point(0, stampReach))})
}

func warningDot(p page, at vg.Point) { p.dots(amber.rgba(), 1, []vg.Point{at}) }

func dot(colour shade) stamp {
	return func(p page, at vg.Point) { p.dots(colour.rgba(), 2, []vg.Point{at}) }
}

func downArrow(p page, at vg.Point) {
	p.fill(black.rgba(), []vg.Point{at.Add(point(-2.5, 2)), at.Add(point(2.5, 2)), at.Sub(point(0, stampReach))})
}

func swatch(colour shade) stamp {
	return func(p page, at vg.Point) {
		p.fill(colour.rgba(), corners(box(at.X-6, at.Y-stampReach, at.X+6, at.Y+stampReach)))
	}
}

func sample(line pen) stamp {
	return func(p page, at vg.Point) { p.stroke(line, []vg.Point{at.Sub(point(6, 0)), at.Add(point(6.5, 0))}) }
}

// minusInfinities returns the x at which y is −∞.
func minusInfinities(x, y []float64) (places []float64) {
	for i := range x {
		if math.IsInf(y[i], -1) {
			places = append(places, x[i])
		}
	}
	return places
}

// outlinedSwatch shows also a colour that is nearly white.
func outlinedSwatch(colour shade) stamp {
	return func(p page, at vg.Point) {
		swatch(colour)(p, at)
		p.stroke(pen{colour: grey.rgba(), width: 0.3}, corners(box(at.X-6, at.Y-stampReach, at.X+6, at.Y+stampReach)))
	}
}
