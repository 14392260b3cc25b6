package plot

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"
	"strconv"
	"strings"

	"codeberg.org/go-pdf/fpdf"
	"gonum.org/v1/plot/vg"
)

const pdfSignature = "\n% " + signature + "\n"

// pdfSurface stands in for vgpdf, whose text is Windows-1252 and so has no λ.
type pdfSurface struct {
	doc    *fpdf.Fpdf
	height vg.Length
	fonts  *fonts
	images int
}

func newPDF(size vg.Point, fonts *fonts) surface {
	doc := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: size.X.Points(), Ht: size.Y.Points()}})
	doc.SetCreator(signature, false)
	for _, f := range []*typeface{fonts.roman, fonts.italic} {
		doc.AddUTF8FontFromBytes(f.name, "", bytes.Clone(f.file)) // subsetting writes to the bytes
	}
	doc.SetAutoPageBreak(false, 0)
	doc.AddPage()
	doc.SetLineJoinStyle("round")
	return &pdfSurface{doc: doc, height: size.Y, fonts: fonts}
}

func channels(c color.RGBA) (r, g, b int) { return int(c.R), int(c.G), int(c.B) }

func (s *pdfSurface) place(at vg.Point) (x, y float64) {
	return at.X.Points(), (s.height - at.Y).Points()
}

func (s *pdfSurface) paint(path vg.Path, style string) {
	for _, part := range path {
		switch x, y := s.place(part.Pos); part.Type {
		case vg.MoveComp:
			s.doc.MoveTo(x, y)
		case vg.LineComp:
			s.doc.LineTo(x, y)
		case vg.CurveComp:
			x0, y0 := s.place(part.Control[0])
			x1, y1 := s.place(part.Control[1])
			s.doc.CurveBezierCubicTo(x0, y0, x1, y1, x, y)
		}
	}
	if len(path) > 0 {
		s.doc.DrawPath(style)
	}
}

func (s *pdfSurface) stroke(p pen, lines ...[]vg.Point) {
	var dashes []float64
	for _, length := range p.dashes() {
		dashes = append(dashes, length.Points())
	}
	s.doc.SetDrawColor(channels(p.colour))
	s.doc.SetLineWidth(p.width.Points())
	s.doc.SetDashPattern(dashes, 0)
	for _, line := range lines {
		s.paint(polyline(line), "D")
	}
}

func (s *pdfSurface) fill(colour color.RGBA, outline []vg.Point) {
	s.doc.SetFillColor(channels(colour))
	s.paint(polyline(outline), "F")
}

func (s *pdfSurface) dots(colour color.RGBA, radius vg.Length, centres []vg.Point) {
	stubs := make([][]vg.Point, len(centres))
	for i, at := range centres {
		stubs[i] = []vg.Point{at, at.Add(point(0.01, 0))}
	}
	s.doc.SetLineCapStyle("round")
	s.stroke(pen{colour: colour, width: 2 * radius}, stubs...)
	s.doc.SetLineCapStyle("butt")
}

func (s *pdfSurface) write(l label) {
	s.doc.SetTextColor(channels(l.colour))
	s.doc.SetFillColor(channels(l.colour))
	for glyphs := s.fonts.place(l); len(glyphs) > 0; {
		first := glyphs[0]
		if first.face.file == nil { // a system font may be of a sort that cannot be embedded
			s.paint(first.outline(l.upright), "F")
			glyphs = glyphs[1:]
			continue
		}
		var text strings.Builder
		for ; len(glyphs) > 0 && glyphs[0].face == first.face && glyphs[0].span == first.span; glyphs = glyphs[1:] {
			text.WriteRune(glyphs[0].letter)
		}
		x, y := s.place(first.at)
		s.doc.SetFont(first.face.name, "", first.span.size().Points())
		s.doc.TransformBegin()
		if l.upright {
			s.doc.TransformRotate(90, x, y)
		}
		s.doc.Text(x, y, text.String())
		s.doc.TransformEnd()
	}
}

func (s *pdfSurface) raster(area vg.Rectangle, cells *image.Paletted) {
	var file bytes.Buffer
	if err := png.Encode(&file, cells); err != nil {
		s.doc.SetError(err)
	}
	s.images++
	name, options := strconv.Itoa(s.images), fpdf.ImageOptions{ImageType: "png"}
	s.doc.RegisterImageOptionsReader(name, options, &file)
	x, y := s.place(point(area.Min.X, area.Max.Y))
	s.doc.ImageOptions(name, x, y, area.Size().X.Points(), area.Size().Y.Points(), false, options, 0, "")
}

func (s *pdfSurface) finish(w io.Writer) error {
	var file bytes.Buffer
	if err := s.doc.Output(&file); err != nil {
		return err
	}
	signed, err := signPDF(file.Bytes())
	if err == nil {
		_, err = w.Write(signed)
	}
	return err
}

// signPDF puts the signature before the first object, since the metadata come
// last, and moves the offsets in the cross-reference table to match.
func signPDF(file []byte) ([]byte, error) {
	firstObject := bytes.Index(file, []byte(" 0 obj"))
	table := bytes.LastIndex(file, []byte("\nxref\n"))
	if firstObject < 0 || table < firstObject {
		return nil, errors.New("cannot sign the PDF: it has no cross-reference table")
	}
	headerEnd, shift := bytes.LastIndexByte(file[:firstObject], '\n'), len(pdfSignature)-1
	signed := fmt.Appendf(nil, "%s%s%s", file[:headerEnd], pdfSignature, file[headerEnd+1:table])
	previous := ""
	for line := range strings.Lines(string(file[table:])) {
		digits, rest, _ := strings.Cut(strings.TrimSuffix(line, "\n"), " ")
		switch offset, err := strconv.Atoi(digits); {
		case err == nil && rest == "00000 n ":
			line = fmt.Sprintf("%010d %s\n", offset+shift, rest)
		case err == nil && previous == "startxref\n":
			line = fmt.Sprintln(offset + shift)
		}
		signed, previous = append(signed, line...), line
	}
	return signed, nil
}
