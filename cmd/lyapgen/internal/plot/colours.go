package plot

import (
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
)

// shade is a colour as 0xRRGGBB. All are opaque, since some publishers refuse transparency.
type shade uint32

const (
	black     shade = 0x000000
	white     shade = 0xffffff
	amber     shade = 0xe69f00
	grey      shade = 0x808080
	blue      shade = 0x14508c
	paleBlue  shade = 0xd0e1f2
	ink       shade = 0x0b2545
	vermilion shade = 0xd54a00
	sand      shade = 0xe8e2b8
)

func (s shade) rgba() color.RGBA { return color.RGBA{uint8(s >> 16), uint8(s >> 8), uint8(s), 255} }

// blend returns the colour that lies a share of the way from s to other.
func (s shade) blend(other shade, share float64) (mixed shade) {
	for shift := 0; shift < 24; shift += 8 {
		from, to := float64(uint8(s>>shift)), float64(uint8(other>>shift))
		mixed |= shade(math.Round(from+share*(to-from))) << shift
	}
	return mixed
}

// pale returns the colour of the interval about a curve.
func (s shade) pale() shade {
	if s == blue {
		return paleBlue
	}
	return s.blend(white, 0.8)
}

// A heat map's palette is the levels of its scale, an odd number so that zero has its own, and then these.
const (
	levels     = 253
	failedCell = levels
	emptyCell  = levels + 1
	blankCell  = levels + 2
)

func palette(stops ...shade) (p color.Palette) {
	for i := range levels {
		along := float64(i*(len(stops)-1)) / (levels - 1)
		stop := min(int(along), len(stops)-2)
		p = append(p, stops[stop].blend(stops[stop+1], along-float64(stop)).rgba())
	}
	return append(p, grey.rgba(), sand.rgba(), white.rgba())
}

// colourBar is a colour scale and its picture.
type colourBar struct {
	title   phrase
	palette color.Palette
	// parts are linear and of equal length: one, or two that meet at zero.
	parts []axis
	// under and over say that some values lie beyond the ends.
	under, over bool
}

// newColourBar makes a diverging scale for a signed quantity, and else a sequential one.
// Both palettes, ColorBrewer's RdBu and viridis, suit colour-blind readers.
func newColourBar(s series, diverging bool) *colourBar {
	bar, sorted := &colourBar{title: s.title()}, sortedFinite(s.values)
	if diverging {
		bar.palette = palette(0x053061, 0x2166ac, 0x4393c3, 0x92c5de, 0xd1e5f0, 0xf7f7f7, 0xfddbc7, 0xf4a582, 0xd6604d, 0xb2182b, 0x67001f)
		below, above := reaches(sorted, sortedFinite(s.halfWidths))
		bar.parts = []axis{{extent: extentOf(-below, 0)}, {extent: extentOf(0, above)}}
	} else {
		bar.palette = palette(0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725)
		bar.parts = []axis{{extent: bulk(sorted).padded(0)}}
	}
	bar.under = slices.ContainsFunc(s.values, func(v float64) bool { return v < bar.parts[0].low })
	bar.over = slices.ContainsFunc(s.values, func(v float64) bool { return v > bar.parts[len(bar.parts)-1].high })
	return bar
}

// bulk is the range of sorted values without their far outliers.
func bulk(sorted []float64) extent {
	if len(sorted) == 0 {
		return extent{}
	}
	e, low, high := extentOf(sorted[0], sorted[len(sorted)-1]), quantile(sorted, 0.01), quantile(sorted, 0.99)
	if high > low {
		e.low, e.high = max(e.low, low-(high-low)), min(e.high, high+(high-low))
	}
	return e
}

// reaches returns how far a diverging scale goes to each side of zero. Neither
// side shrinks to the size of the intervals, or noise would be coloured as chaos.
func reaches(sorted, sortedHalfWidths []float64) (below, above float64) {
	firstZero, _ := slices.BinarySearch(sorted, 0)
	firstPositive, _ := slices.BinarySearch(sorted, math.SmallestNonzeroFloat64)
	if negative := sorted[:firstZero]; len(negative) > 0 {
		below = min(-negative[0], -1.5*quantile(negative, 0.05))
	}
	if positive := sorted[firstPositive:]; len(positive) > 0 {
		above = min(positive[len(positive)-1], 1.25*quantile(positive, 0.99))
	}
	const tiny = 1e-280
	switch {
	case below < tiny && above < tiny:
		return 1, 1
	case below < tiny:
		below = above
	case above < tiny:
		above = below
	}
	if len(sortedHalfWidths) > 0 {
		noise := 3 * quantile(sortedHalfWidths, 0.5)
		return max(below, noise), max(above, noise)
	}
	return below, above
}

// share returns how far up the bar v lies.
func (b *colourBar) share(v float64) float64 {
	part := 0
	if v > 0 {
		part = len(b.parts) - 1
	}
	return (float64(part) + max(0, min(1, b.parts[part].share(v)))) / float64(len(b.parts))
}

func (b *colourBar) level(v float64) uint8 { return uint8(math.Round(b.share(v) * (levels - 1))) }

// draw takes the right of area, and returns where the room that is left ends.
func (b *colourBar) draw(p page, area vg.Rectangle) vg.Length {
	const width, tip = 11, 9
	var ticks []tick
	for _, part := range b.parts {
		ticks = append(ticks, part.verticalTicks(area.Size().Y/vg.Length(len(b.parts))*0.9)...)
	}
	ticks = slices.DeleteFunc(ticks, func(t tick) bool { return t.text == nil })
	ticks = slices.CompactFunc(ticks, func(a, b tick) bool { return a.value == b.value })
	p.uprightText(b.title, point(area.Max.X-0.3*fontSize, (area.Min.Y+area.Max.Y)/2))
	right := area.Max.X - 1.5*fontSize - p.widest(ticks) - labelGap - tickLength
	strip := box(right-width, area.Min.Y, right, area.Max.Y)
	var lines [][]vg.Point
	arrow := func(level int, base, apex vg.Length) {
		outline := []vg.Point{point(right-width, base), point(right-width/2., apex), point(right, base)}
		p.fill(color.RGBAModel.Convert(b.palette[level]).(color.RGBA), outline)
		lines = append(lines, outline)
	}
	if b.under || b.over { // both ends give way, to keep zero in the middle
		strip.Min.Y, strip.Max.Y = strip.Min.Y+tip, strip.Max.Y-tip
	}
	if b.under {
		arrow(0, strip.Min.Y, area.Min.Y)
	}
	if b.over {
		arrow(levels-1, strip.Max.Y, area.Max.Y)
	}
	gradient := image.NewPaletted(image.Rect(0, 0, 1, levels), b.palette)
	for i := range gradient.Pix {
		gradient.Pix[i] = uint8(levels - 1 - i)
	}
	p.raster(strip, gradient)
	for _, t := range ticks {
		at := point(right, strip.Min.Y+strip.Size().Y*vg.Length(b.share(t.value)))
		lines = append(lines, []vg.Point{at, at.Add(point(t.length(), 0))})
		p.text(t.text, at.Add(point(tickLength+labelGap, -digitHeight/2)), atStart)
	}
	p.stroke(outlinePen(), append(lines, corners(strip))...)
	return strip.Min.X
}
