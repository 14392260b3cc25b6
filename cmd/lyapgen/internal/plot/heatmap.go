package plot

import (
	"fmt"
	"image"
	"math"
	"slices"
)

// gridAxis is a side of a heat map: its distinct values in order, each in a cell that reaches halfway to its neighbours.
type gridAxis struct {
	axis
	centres []float64
	// ends are the shares of the axis at which the cells end.
	ends []float64
}

func newGridAxis(p parameter) gridAxis {
	centres := slices.Clone(slices.Compact(sortedFinite(p.values)))
	g, last := gridAxis{axis: axis{title: symbol(p.name), log: isGeometric(centres)}, centres: centres}, len(centres)-1
	beyond := func(end, neighbour float64) float64 {
		if g.log {
			return max(1e-290, min(1e301, end*math.Sqrt(end/neighbour)))
		}
		return end + (end-neighbour)/2
	}
	g.extent = extentOf(centres[0], centres[last], beyond(centres[0], centres[1]), beyond(centres[last], centres[last-1])).padded(0)
	for i := range last {
		g.ends = append(g.ends, (g.share(centres[i])+g.share(centres[i+1]))/2)
	}
	g.ends = append(g.ends, 1)
	return g
}

func (g gridAxis) cell(v float64) int {
	i, _ := slices.BinarySearch(g.centres, v)
	return i
}

// pixels returns the cell under each pixel of the raster. Even cells get a whole
// number of them, and a small grid gets many, since some viewers smooth regardless.
func (g gridAxis) pixels() []int {
	const fewest, uneven, most = 600, 2000, 4000
	cells := len(g.centres)
	count := cells * ((fewest + cells - 1) / cells)
	for i, end := range g.ends {
		if math.Abs(end*float64(cells)-float64(i+1)) > 0.01 {
			count = max(uneven, 2*cells)
		}
	}
	pixels := make([]int, min(count, most))
	for i := range pixels {
		pixels[i], _ = slices.BinarySearch(g.ends, (float64(i)+0.5)/float64(len(pixels)))
	}
	return pixels
}

// heatMap draws the sweep's first axis across and its second up.
func (s *sweep) heatMap() (*figure, error) {
	x, y, c := newGridAxis(s.axes[0]), newGridAxis(s.axes[1]), s.series[0]
	width, height := len(x.centres), len(y.centres)
	if float64(width)*float64(height) > max(1<<25, 4*float64(len(c.values))) {
		return nil, fmt.Errorf("%d rows are too few for a grid of %d by %d values: if this is a shard, merge the shards first", len(c.values), width, height)
	}
	f := s.newFigure(width * height)
	f.bar = newColourBar(c, c.diverges())
	cells := slices.Repeat([]uint8{emptyCell}, width*height)
	for row, v := range c.values {
		cell := &cells[x.cell(s.axes[0].values[row])*height+y.cell(s.axes[1].values[row])]
		if s.failed[row] {
			*cell = failedCell
		} else if !math.IsNaN(v) {
			*cell = f.bar.level(v)
		}
	}
	if slices.Contains(cells, failedCell) {
		f.addKey(swatch(grey), s.failure())
	}
	if slices.Contains(cells, emptyCell) {
		f.addKey(swatch(sand), "no value")
	}
	across, up := x.pixels(), y.pixels()
	picture := image.NewPaletted(image.Rect(0, 0, len(across), len(up)), f.bar.palette)
	for i, column := range across {
		for j, row := range up {
			picture.SetColorIndex(i, len(up)-1-j, cells[column*height+row])
		}
	}
	f.stacks = []stack{{{x: x.axis, y: y.axis, marks: []mark{func(f frame) { f.raster(f.area, picture) }}}}}
	f.size = point(1.15*singleWidth, singleWidth)
	return f, nil
}

// diverges reports whether the sign is what matters. It always is for λ1, but
// a later exponent that stays far from zero would be all of one colour.
func (s series) diverges() bool {
	e := extentOf(s.values...)
	farFromZero := e.high < e.low/2 && e.high < 0 || e.low > e.high/2 && e.low > 0
	return s.name == "lambda1" || s.isSigned() && !farFromZero
}
