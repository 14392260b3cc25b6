package plot

import (
	"bytes"
	"image"
	"image/color"
	"io"

	"gonum.org/v1/plot/vg"
)

// signature stands near the start of every picture, which may therefore be overwritten.
const signature = "Drawn by lyapgen"

func isSigned(start []byte) bool {
	for _, signed := range []string{pngSignature, svgSignature, pdfSignature} {
		if bytes.Contains(start, []byte(signed)) {
			return true
		}
	}
	return false
}

// A format opens a white surface of the given size.
type format func(size vg.Point, fonts *fonts) surface

// A surface is a picture in one file format. Its origin is at the bottom left.
type surface interface {
	stroke(p pen, lines ...[]vg.Point)
	fill(colour color.RGBA, outline []vg.Point)
	dots(colour color.RGBA, radius vg.Length, centres []vg.Point)
	write(l label)
	// raster stretches cells over an area, without smoothing.
	raster(area vg.Rectangle, cells *image.Paletted)
	finish(w io.Writer) error
}

type pen struct {
	colour color.RGBA
	width  vg.Length
	dashed bool
}

const dashLength vg.Length = 2.5

func (p pen) dashes() []vg.Length {
	if p.dashed {
		return []vg.Length{dashLength, dashLength}
	}
	return nil
}

// page is a surface with the means to measure text.
type page struct {
	surface
	fonts *fonts
}

func (p page) width(text phrase) vg.Length { return p.fonts.width(text) }

func point(x, y vg.Length) vg.Point { return vg.Point{X: x, Y: y} }

func box(left, bottom, right, top vg.Length) vg.Rectangle {
	return vg.Rectangle{Min: point(left, bottom), Max: point(right, top)}
}

// corners goes round a rectangle from the middle of a side, so that every corner is a joint.
func corners(r vg.Rectangle) []vg.Point {
	start := point((r.Min.X+r.Max.X)/2, r.Min.Y)
	return []vg.Point{start, point(r.Max.X, r.Min.Y), r.Max, point(r.Min.X, r.Max.Y), r.Min, start}
}

func polyline(points []vg.Point) (path vg.Path) {
	for i, at := range points {
		if i == 0 {
			path.Move(at)
		} else {
			path.Line(at)
		}
	}
	return path
}
