package plot

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"codeberg.org/go-fonts/liberation/liberationserifitalic"
	"codeberg.org/go-fonts/liberation/liberationserifregular"
	"golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/vg"
)

// em is the size at which glyphs are measured: large, so that rounding does not show.
const em fixed.Int26_6 = 2048

type typeface struct {
	*sfnt.Font
	// name and file are set for the built-in fonts only.
	name string
	file []byte
}

// fonts sets text in the built-in serif, and borrows the letters that it lacks from the system's fonts.
type fonts struct {
	roman, italic *typeface
	folders       []string
	borrowed      map[rune]*typeface // nil where no font has the letter
	opened        []*os.File
}

func loadFonts() (*fonts, error) {
	f := &fonts{
		roman:    &typeface{name: "LiberationSerif", file: liberationserifregular.TTF},
		italic:   &typeface{name: "LiberationSerif-Italic", file: liberationserifitalic.TTF},
		folders:  []string{"/usr/share/fonts", "/usr/local/share/fonts", "/System/Library/Fonts", "/Library/Fonts"},
		borrowed: map[rune]*typeface{},
	}
	if windows := os.Getenv("WINDIR"); windows != "" {
		f.folders = append(f.folders, filepath.Join(windows, "Fonts"))
	}
	if home, err := os.UserHomeDir(); err == nil {
		f.folders = append(f.folders, filepath.Join(home, ".local/share/fonts"), filepath.Join(home, ".fonts"), filepath.Join(home, "Library/Fonts"))
	}
	for _, face := range []*typeface{f.roman, f.italic} {
		var err error
		if face.Font, err = sfnt.Parse(face.file); err != nil {
			return nil, err
		}
	}
	return f, nil
}

func (f *fonts) close() {
	for _, file := range f.opened {
		file.Close()
	}
}

// shape returns a letter's outline and advance, and whether the typeface has them.
func (t *typeface) shape(letter rune) (sfnt.Segments, fixed.Int26_6, bool) {
	index, err := t.GlyphIndex(nil, letter)
	if err != nil || index == 0 {
		return nil, 0, false
	}
	segments, err := t.LoadGlyph(nil, index, em, nil)
	if err != nil {
		return nil, 0, false
	}
	advance, err := t.GlyphAdvance(nil, index, em, font.HintingNone)
	return segments, advance, err == nil
}

func (t *typeface) has(letter rune) bool {
	_, _, ok := t.shape(letter)
	return ok
}

// faceFor returns a typeface that has the letter, or nil.
func (f *fonts) faceFor(letter rune, italic bool) *typeface {
	if italic && f.italic.has(letter) {
		return f.italic
	} else if f.roman.has(letter) {
		return f.roman
	}
	if _, searched := f.borrowed[letter]; !searched {
		f.borrowed[letter] = f.search(letter)
	}
	return f.borrowed[letter]
}

// search prefers regular fonts, whose names are shorter than those of their bold and slanted kin.
func (f *fonts) search(letter rune) *typeface {
	var paths []string
	for _, folder := range f.folders {
		filepath.WalkDir(folder, func(path string, _ fs.DirEntry, _ error) error { // what cannot be read is passed over
			if slices.Contains([]string{".ttf", ".otf", ".ttc"}, strings.ToLower(filepath.Ext(path))) {
				paths = append(paths, path)
			}
			return nil
		})
	}
	length := func(path string) int { return len(strings.Replace(filepath.Base(path), "Regular", "", 1)) }
	slices.SortStableFunc(paths, func(a, b string) int { return length(a) - length(b) })
	for _, path := range paths {
		file, err := os.Open(path)
		if err != nil {
			continue
		}
		if collection, err := sfnt.ParseCollectionReaderAt(file); err == nil {
			if first, err := collection.Font(0); err == nil {
				if face := (&typeface{Font: first}); face.has(letter) {
					f.opened = append(f.opened, file)
					return face
				}
			}
		}
		file.Close()
	}
	return nil
}

// glyph is a letter in its place.
type glyph struct {
	letter   rune
	face     *typeface
	span     span
	segments sfnt.Segments
	at       vg.Point
}

// set lays text out from the origin. A letter that no font has is spelt as its code, which says more than a box.
func (f *fonts) set(text phrase) (glyphs []glyph, width vg.Length) {
	for _, part := range text {
		for _, letter := range part.text {
			face, letters := f.faceFor(letter, part.italic), string(letter)
			if face == nil {
				face, letters = f.roman, fmt.Sprintf("[%U]", letter)
			}
			for _, letter := range letters {
				segments, advance, _ := face.shape(letter)
				glyphs = append(glyphs, glyph{letter, face, part, segments, point(width, part.rise)})
				width += part.size() * vg.Length(advance) / vg.Length(em)
			}
		}
	}
	return glyphs, width
}

func (f *fonts) width(text phrase) vg.Length {
	_, width := f.set(text)
	return width
}

func (f *fonts) place(l label) []glyph {
	glyphs, width := f.set(l.text)
	for i, g := range glyphs {
		glyphs[i].at = l.at.Add(turned(g.at.Sub(point(width*vg.Length(l.anchor)/2, 0)), l.upright))
	}
	return glyphs
}

func turned(p vg.Point, upright bool) vg.Point {
	if upright {
		return point(-p.Y, p.X)
	}
	return p
}

// outline has only lines and cubic curves, as PDF does.
func (g glyph) outline(upright bool) (path vg.Path) {
	for _, segment := range g.segments {
		var p [3]vg.Point
		for i, arg := range segment.Args {
			p[i] = g.at.Add(turned(point(vg.Length(arg.X), -vg.Length(arg.Y)).Scale(g.span.size()/vg.Length(em)), upright))
		}
		switch segment.Op {
		case sfnt.SegmentOpMoveTo:
			path.Move(p[0])
		case sfnt.SegmentOpLineTo:
			path.Line(p[0])
		case sfnt.SegmentOpQuadTo:
			pull := p[0].Scale(2. / 3)
			path.CubeTo(path[len(path)-1].Pos.Scale(1./3).Add(pull), p[1].Scale(1./3).Add(pull), p[1])
		case sfnt.SegmentOpCubeTo:
			path.CubeTo(p[0], p[1], p[2])
		}
	}
	return path
}
