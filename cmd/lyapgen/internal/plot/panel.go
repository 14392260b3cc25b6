package plot

import (
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	tickLength vg.Length = 3
	labelGap   vg.Length = 2.5
	// digitHeight centres a label on a tick.
	digitHeight = 0.68 * fontSize
)

// panel is a pair of axes and what is drawn between them.
type panel struct {
	x, y  axis
	marks []mark
	// note stands above the frame, where no data can hide it.
	note phrase
	// extraHeight makes it taller than the others in its stack, by this share of theirs.
	extraHeight vg.Length
}

func (p *panel) height() vg.Length { return 1 + p.extraHeight }

// frame is a panel in its place on a page.
type frame struct {
	page
	*panel
	area vg.Rectangle
}

// A mark draws data in a frame.
type mark func(frame)

func (f frame) at(x, y float64) vg.Point {
	size := f.area.Size()
	return f.area.Min.Add(point(size.X*vg.Length(f.x.share(x)), size.Y*vg.Length(f.y.share(y))))
}

func (f frame) clipper() *draw.Canvas { return &draw.Canvas{Rectangle: f.area} }

func outlinePen() pen { return pen{colour: black.rgba(), width: 0.5} }

func (p page) text(text phrase, at vg.Point, a anchor) {
	if len(text) > 0 {
		p.write(label{text: text, at: at, anchor: a, colour: black.rgba()})
	}
}

func (p page) uprightText(text phrase, at vg.Point) {
	p.write(label{text: text, at: at, anchor: atMiddle, upright: true, colour: black.rgba()})
}

func (p page) widest(ticks []tick) (width vg.Length) {
	for _, t := range ticks {
		width = max(width, p.width(t.text))
	}
	return width
}

func (t tick) length() vg.Length {
	if t.text == nil {
		return tickLength / 2
	}
	return tickLength
}

// verticalTicks returns as many as fit a height, but always two with labels.
func (a axis) verticalTicks(height vg.Length) []tick {
	for most := min(8, int(height/18)); ; most++ {
		ticks := a.ticks(most)
		if most > 12 || len(slices.DeleteFunc(slices.Clone(ticks), func(t tick) bool { return t.text == nil })) >= 2 {
			return ticks
		}
	}
}

// horizontalTicks returns as many as fit without their labels touching.
func (f frame) horizontalTicks() []tick {
	for most := 8; ; most-- {
		ticks, fit, end := f.x.ticks(most), true, vg.Length(-1e9)
		for _, t := range ticks {
			if t.text != nil {
				centre, half := f.at(t.value, f.y.low).X, f.width(t.text)/2
				fit, end = fit && centre-half > end+fontSize, centre+half
			}
		}
		if fit || most == 2 {
			return ticks
		}
	}
}

// draw leaves the x axis unlabelled if the panel shares that of one below.
func (f frame) draw(titleBaseline vg.Length, lowest bool) {
	for _, m := range f.marks {
		m(f)
	}
	lines, centre := [][]vg.Point{corners(f.area)}, f.area.Min.Add(f.area.Max).Scale(0.5)
	for _, t := range f.horizontalTicks() {
		at := f.at(t.value, f.y.low)
		lines = append(lines, []vg.Point{at, at.Sub(point(0, t.length()))})
		if lowest {
			f.text(t.text, at.Sub(point(0, tickLength+fontSize)), atMiddle)
		}
	}
	for _, t := range f.y.verticalTicks(f.area.Size().Y) {
		at := f.at(f.x.low, t.value)
		lines = append(lines, []vg.Point{at, at.Sub(point(t.length(), 0))})
		f.text(t.text, at.Sub(point(tickLength+labelGap, digitHeight/2)), atEnd)
	}
	f.stroke(outlinePen(), lines...)
	if lowest {
		f.text(f.x.title, point(centre.X, f.area.Min.Y-tickLength-2.3*fontSize), atMiddle)
	}
	f.uprightText(f.y.title, point(titleBaseline, centre.Y))
	f.text(f.note, f.area.Max.Add(point(0, 4)), atEnd)
}
