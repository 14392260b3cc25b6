package plot

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"html"
	"image"
	"image/color"
	"image/png"
	"io"

	"gonum.org/v1/plot/vg"
)

const svgSignature = "<!-- " + signature + " -->"

// svgSurface stands in for vgsvg, which smooths rasters, names no fallback font and would split a label at each subscript.
type svgSurface struct {
	text   bytes.Buffer
	height vg.Length
	err    error
}

func newSVG(size vg.Point, _ *fonts) surface {
	s := &svgSurface{height: size.Y}
	fmt.Fprintf(&s.text, `<?xml version="1.0" encoding="UTF-8"?>
%s
<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="%.2[2]fpt" height="%.2[3]fpt" viewBox="0 0 %.2[2]f %.2[3]f"
 font-family="'Liberation Serif', 'Times New Roman', Times, serif" font-size="%[4]g" stroke-linejoin="round">
<rect width="100%%" height="100%%" fill="#ffffff"/>
`, svgSignature, size.X, size.Y, fontSize)
	return s
}

func hex(c color.RGBA) string { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }

// path ends a path element with its lines.
func (s *svgSurface) path(lines ...[]vg.Point) {
	s.text.WriteString(` d="`)
	for _, line := range lines {
		command := 'M'
		for _, at := range line {
			fmt.Fprintf(&s.text, "%c%.2f %.2f", command, at.X, s.height-at.Y)
			command = 'L'
		}
	}
	s.text.WriteString("\"/>\n")
}

func (s *svgSurface) stroke(p pen, lines ...[]vg.Point) {
	fmt.Fprintf(&s.text, `<path fill="none" stroke="%s" stroke-width="%g"`, hex(p.colour), p.width)
	if p.dashed {
		fmt.Fprintf(&s.text, ` stroke-dasharray="%g"`, dashLength)
	}
	s.path(lines...)
}

func (s *svgSurface) fill(colour color.RGBA, outline []vg.Point) {
	fmt.Fprintf(&s.text, `<path fill="%s"`, hex(colour))
	s.path(outline)
}

func (s *svgSurface) dots(colour color.RGBA, radius vg.Length, centres []vg.Point) {
	fmt.Fprintf(&s.text, `<path fill="none" stroke="%s" stroke-width="%g" stroke-linecap="round" d="`, hex(colour), 2*radius)
	for _, at := range centres {
		fmt.Fprintf(&s.text, "M%.2f %.2fh.01", at.X, s.height-at.Y)
	}
	s.text.WriteString("\"/>\n")
}

func (s *svgSurface) write(l label) {
	fmt.Fprintf(&s.text, `<text xml:space="preserve" fill="%s" text-anchor="%s" transform="translate(%.2f %.2f)`,
		hex(l.colour), [...]string{"start", "middle", "end"}[l.anchor], l.at.X, s.height-l.at.Y)
	if l.upright {
		s.text.WriteString(" rotate(-90)")
	}
	s.text.WriteString(`">`)
	var rise vg.Length
	for _, part := range l.text {
		s.text.WriteString("<tspan")
		if part.italic {
			s.text.WriteString(` font-style="italic"`)
		}
		if part.rise != 0 || rise != 0 {
			fmt.Fprintf(&s.text, ` font-size="%g" dy="%g"`, part.size(), rise-part.rise)
		}
		rise = part.rise
		fmt.Fprintf(&s.text, ">%s</tspan>", html.EscapeString(part.text))
	}
	s.text.WriteString("</text>\n")
}

func (s *svgSurface) raster(area vg.Rectangle, cells *image.Paletted) {
	var file bytes.Buffer
	if err := png.Encode(&file, cells); err != nil {
		s.err = err
	}
	fmt.Fprintf(&s.text, `<image x="%.2f" y="%.2f" width="%.2f" height="%.2f" preserveAspectRatio="none" image-rendering="optimizeSpeed" style="image-rendering:pixelated" xlink:href="data:image/png;base64,%s"/>`+"\n",
		area.Min.X, s.height-area.Max.Y, area.Size().X, area.Size().Y, base64.StdEncoding.EncodeToString(file.Bytes()))
}

func (s *svgSurface) finish(w io.Writer) error {
	if s.err != nil {
		return s.err
	}
	s.text.WriteString("</svg>\n")
	_, err := s.text.WriteTo(w)
	return err
}
