package plot

import (
	"slices"

	"gonum.org/v1/plot/vg"
)

// Figures are sized for the width of a journal's page.
const (
	fullWidth   = 7 * vg.Inch
	singleWidth = 5 * vg.Inch

	margin     vg.Length = 6
	lineHeight           = 1.5 * fontSize
	// The room under a stack for its x axis, and to its right for the overhang of the last tick's label.
	axisRoom     = tickLength + 2.7*fontSize
	overhangRoom = 1.2 * fontSize
)

// stack is a column of panels that share their x axis.
type stack []*panel

// key is an entry of the legend.
type key struct {
	shape stamp
	text  string
}

// figure is a heading, stacks side by side, perhaps a colour bar, and a legend.
type figure struct {
	size    vg.Point
	heading phrase
	// partial says what is missing, if anything.
	partial string
	stacks  []stack
	bar     *colourBar
	legend  []key
}

// stackHeight is the height of a figure whose tallest stack has so many panels.
func stackHeight(panels int) vg.Length { return max(250, 70+85*vg.Length(panels)) }

func (f *figure) addKey(shape stamp, text string) {
	if !slices.ContainsFunc(f.legend, func(k key) bool { return k.text == text }) {
		f.legend = append(f.legend, key{shape, text})
	}
}

func (f *figure) draw(p page) {
	area := box(margin, margin, f.size.X-margin, f.size.Y-margin)
	area.Max.Y = f.drawHeading(p, area)
	area.Min.Y = f.drawLegend(p, area) + axisRoom
	if slices.ContainsFunc(slices.Concat(f.stacks...), func(p *panel) bool { return p.note != nil }) {
		area.Max.Y -= lineHeight - 4
	}
	if f.bar != nil {
		area.Max.X = f.bar.draw(p, area)
	}
	width := area.Size().X / vg.Length(len(f.stacks))
	for i, s := range f.stacks {
		left := area.Min.X + vg.Length(i)*width
		s.draw(p, box(left, area.Min.Y, left+width-overhangRoom, area.Max.Y))
	}
}

// drawHeading returns the height at which the room below begins.
func (f *figure) drawHeading(p page, area vg.Rectangle) vg.Length {
	top := area.Max.Y
	if len(f.heading) > 0 {
		p.text(f.heading, point(area.Min.X, top-0.8*fontSize), atStart)
		top -= lineHeight
	}
	if f.partial != "" {
		p.write(label{text: roman("PARTIAL: " + f.partial), at: point(area.Min.X, top-0.8*fontSize), colour: vermilion.rgba()})
		top -= lineHeight
	}
	return top - 3
}

// drawLegend fills lines from the bottom, and returns the height at which the room above begins.
func (f *figure) drawLegend(p page, area vg.Rectangle) vg.Length {
	const shapeRoom, gap = 17, 14
	bottom := area.Min.Y
	for keys := f.legend; len(keys) > 0; bottom += lineHeight {
		starts := []vg.Length{0}
		for i, k := range keys {
			next := starts[i] + shapeRoom + p.width(roman(k.text)) + gap
			if i > 0 && next-gap > area.Size().X {
				break
			}
			starts = append(starts, next)
		}
		count := len(starts) - 1
		left := area.Min.X + (area.Size().X-starts[count]+gap)/2
		for i, k := range keys[:count] {
			k.shape(p, point(left+starts[i]+6, bottom+2+stampReach))
			p.text(roman(k.text), point(left+starts[i]+shapeRoom, bottom+2), atStart)
		}
		keys = keys[count:]
	}
	return bottom
}

// draw lines the frames up, whatever the widths of their labels.
func (s stack) draw(p page, area vg.Rectangle) {
	if excess := area.Size().Y - 1.3*area.Size().X; len(s) == 1 && excess > 0 { // a tall neighbour must not stretch it
		area.Min.Y, area.Max.Y = area.Min.Y+excess/2, area.Max.Y-excess/2
	}
	gap := 0.9 * fontSize
	if s[0].note != nil {
		gap = 1.8 * fontSize
	}
	height := (area.Size().Y+gap)/vg.Length(len(s)) - gap
	var labels vg.Length
	for _, panel := range s {
		labels = max(labels, p.widest(panel.y.verticalTicks(height)))
	}
	titleBaseline := area.Min.X + 0.8*fontSize
	left := titleBaseline + 0.7*fontSize + labels + labelGap + tickLength
	for i, panel := range s {
		top := area.Max.Y - vg.Length(i)*(height+gap)
		frame{p, panel, box(left, top-height, area.Max.X, top)}.draw(titleBaseline, i == len(s)-1)
	}
}
