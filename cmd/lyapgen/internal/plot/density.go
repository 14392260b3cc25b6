package plot

import (
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
)

const (
	// mostDots are drawn one by one. More become an image, whose size does not grow with their number.
	mostDots = 6000
	// speck is the side of that image's cells: two pixels of a PNG.
	speck = 2 * vg.Inch / pngDPI
	// tints is how many shades of a colour show density.
	tints = 15
)

// dotRadius makes few dots large, so that a short cycle does not vanish.
func dotRadius(dots int) vg.Length {
	return vg.Length(max(0.45, min(2, 16/math.Sqrt(float64(dots)))))
}

// specks is a frame cut into cells, with a count in each.
type specks struct {
	frame
	width, height int
	counts        []float64
}

func newSpecks(f frame) *specks {
	size := f.area.Size()
	width, height := max(1, int(size.X/speck)), max(1, int(size.Y/speck))
	return &specks{f, width, height, make([]float64, width*height)}
}

func cellOf(share float64, cells int) int { return max(0, min(cells-1, int(share*float64(cells)))) }

// place returns a point's cell, counted as an image's pixels are.
func (s *specks) place(x, y float64) int {
	return cellOf(1-s.y.share(y), s.height)*s.width + cellOf(s.x.share(x), s.width)
}

func (s *specks) picture(colours color.Palette) *image.Paletted {
	return image.NewPaletted(image.Rect(0, 0, s.width, s.height), colours)
}

// tintsOf returns white, and then ever darker tints of each colour. Even the first can be seen in print.
func tintsOf(colours ...shade) color.Palette {
	const palest = 0.75
	p := color.Palette{white.rgba()}
	for _, colour := range colours {
		for i := range tints {
			p = append(p, colour.blend(white, palest*(1-float64(i)/(tints-1))).rgba())
		}
	}
	return p
}

// tint returns the place among a colour's tints, from 1, of a count of which full is the darkest.
func tint(count, full float64) uint8 {
	if count == 0 {
		return 0
	}
	return 1 + uint8(math.Round((tints-1)*min(1, count/full)))
}

// cloud draws points as dots or, if they are many, shaded by their density.
func cloud(x, y []float64) mark {
	return func(f frame) {
		if dots := f.visible(slices.Concat(f.stretches(x, y)...)); len(dots) <= mostDots {
			f.dots(blue.rgba(), dotRadius(len(dots)), dots)
			return
		}
		s := newSpecks(f)
		for i := range x {
			s.counts[s.place(x[i], y[i])]++
		}
		const darkShare = 0.2 // of the cells that have any points
		occupied := slices.DeleteFunc(sortedFinite(s.counts), func(count float64) bool { return count == 0 })
		full, picture := quantile(occupied, 1-darkShare), s.picture(tintsOf(ink))
		for i, count := range s.counts {
			picture.Pix[i] = tint(count, full)
		}
		f.raster(f.area, picture)
	}
}

// colouredCloud is cloud with a value on a colour bar for each point. A cell shows the mean of its points.
func colouredCloud(bar *colourBar, x, y, values []float64) mark {
	return func(f frame) {
		if len(x) <= mostDots {
			for i := range x {
				f.dots(bar.colour(values[i]), 1.5*dotRadius(len(x)), []vg.Point{f.at(x[i], y[i])})
			}
			return
		}
		s := newSpecks(f)
		sums := make([]float64, len(s.counts))
		for i, v := range values {
			if place := s.place(x[i], y[i]); !math.IsNaN(v) {
				s.counts[place]++
				sums[place] += bar.share(v)
			}
		}
		picture := s.picture(bar.palette)
		for i, count := range s.counts {
			picture.Pix[i] = blankCell
			if count > 0 {
				picture.Pix[i] = coarseLevel(sums[i] / count)
			}
		}
		f.raster(f.area, picture)
	}
}

// coarseLevel returns one of few levels near a share of a colour bar: thin marks show no more, and their files stay small.
func coarseLevel(share float64) uint8 {
	const stride = 9
	return stride * uint8(math.Round(share*(levels-1)/stride))
}

// colour is that of a thin mark.
func (b *colourBar) colour(v float64) color.RGBA {
	if math.IsNaN(v) {
		return sand.rgba()
	}
	return color.RGBAModel.Convert(b.palette[coarseLevel(b.share(v))]).(color.RGBA)
}
