package plot

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
)

const (
	pngDPI       = 300
	pngSignature = "tEXtSoftware\x00" + signature
)

type pngSurface struct {
	canvas *vgimg.Canvas
	fonts  *fonts
}

func newPNG(size vg.Point, fonts *fonts) surface {
	return pngSurface{vgimg.NewWith(vgimg.UseWH(size.X, size.Y), vgimg.UseDPI(pngDPI)), fonts}
}

func (s pngSurface) stroke(p pen, lines ...[]vg.Point) {
	s.canvas.SetColor(p.colour)
	s.canvas.SetLineWidth(p.width)
	s.canvas.SetLineDash(p.dashes(), 0)
	// The rasteriser's time grows with the square of a path's crossings of a row of pixels.
	const piece = 64
	for _, line := range lines {
		for i := 0; i < len(line)-1; i += piece {
			s.canvas.Stroke(polyline(line[i:min(len(line), i+piece+2)]))
		}
	}
}

func (s pngSurface) fill(colour color.RGBA, outline []vg.Point) {
	s.canvas.SetColor(colour)
	s.canvas.Fill(polyline(outline))
}

func (s pngSurface) dots(colour color.RGBA, radius vg.Length, centres []vg.Point) {
	s.canvas.SetColor(colour)
	for _, centre := range centres {
		var circle vg.Path
		circle.Arc(centre, radius, 0, 2*math.Pi)
		s.canvas.Fill(circle)
	}
}

func (s pngSurface) write(l label) {
	s.canvas.SetColor(l.colour)
	for _, g := range s.fonts.place(l) {
		s.canvas.Fill(g.outline(l.upright))
	}
}

func (s pngSurface) raster(area vg.Rectangle, cells *image.Paletted) {
	pixels, size := s.canvas.Image(), cells.Rect.Size()
	pixel := func(l vg.Length) int { return int(math.Round(l.Dots(pngDPI))) }
	left, top := pixel(area.Min.X), pixels.Bounds().Dy()-pixel(area.Max.Y)
	width, height := pixel(area.Max.X)-left, pixel(area.Max.Y)-pixel(area.Min.Y)
	for y := range height {
		for x := range width {
			pixels.Set(left+x, top+y, cells.At((2*x+1)*size.X/(2*width), (2*y+1)*size.Y/(2*height)))
		}
	}
}

func (s pngSurface) finish(w io.Writer) error {
	var file bytes.Buffer
	if err := png.Encode(&file, s.canvas.Image()); err != nil {
		return err
	}
	perMetre := binary.BigEndian.AppendUint32(nil, uint32(math.Round(pngDPI/0.0254)))
	resolution := slices.Concat([]byte("pHYs"), perMetre, perMetre, []byte{1})
	const headerSize = 33 // the magic number and the IHDR chunk
	_, err := w.Write(slices.Concat(file.Bytes()[:headerSize], pngChunk([]byte(pngSignature)), pngChunk(resolution), file.Bytes()[headerSize:]))
	return err
}

// pngChunk frames a chunk's four-letter type and data.
func pngChunk(body []byte) []byte {
	chunk := append(binary.BigEndian.AppendUint32(nil, uint32(len(body)-4)), body...)
	return binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(body))
}
