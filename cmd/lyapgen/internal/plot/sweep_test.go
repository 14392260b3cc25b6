package plot

import (
	"bytes"
	"fmt"
	"image/color"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func TestHeatMapCells(t *testing.T) {
	svg := renderSVG(t, grid, "")
	svg.wantLabels(t, "a", "b", "λ1", "fixed = 0.5", "failed (diverged)", "no value")
	area, whole := svg.Images[1], decodePNG(t, render(t, grid, ".png", ""))
	cells := area.decode(t)
	for _, c := range []struct {
		a, b float64
		want shade
	}{{1, 10, 0x053061}, {2, 10, 0x053061}, {3, 10, 0x67001f}, {1, 20, 0xf7f7f7}, {2, 20, sand}, {3, 20, grey}} {
		for _, offset := range []float64{-0.48, 0, 0.48} { // smoothing would show near the edges
			across, down := (c.a-0.5+offset)/3, (25-c.b+10*offset)/20
			inSVG := colourAt(cells, across*float64(cells.Bounds().Dx()), down*float64(cells.Bounds().Dy()))
			inPNG := colourAt(whole, (area.X+across*area.Width)*pngDPI/72, (area.Y+down*area.Height)*pngDPI/72)
			if want := c.want.rgba(); inSVG != want || inPNG != want {
				t.Errorf("a = %g, b = %g is %v in SVG and %v in PNG, not %v", c.a, c.b, inSVG, inPNG, want)
			}
		}
	}
}

func TestDimensionIsSequential(t *testing.T) {
	cells := renderSVG(t, grid, "kaplan_yorke").Images[1].decode(t)
	bottom := float64(cells.Bounds().Dy() - 1)
	got := [2]color.RGBA{colourAt(cells, 0, bottom), colourAt(cells, float64(cells.Bounds().Dx()-1), bottom)}
	if want := [2]color.RGBA{shade(0x440154).rgba(), shade(0xfde725).rgba()}; got != want {
		t.Errorf("the ends are %v, not %v", got, want)
	}
}

func TestNoiseIsNotColouredAsChaos(t *testing.T) {
	bar := newColourBar(series{name: "lambda1", values: []float64{-1, 1e-5}, halfWidths: []float64{1e-3, 1e-3}}, true)
	if share := bar.share(1e-5); !(share <= 0.51) {
		t.Errorf("a value within its interval of zero is %g up the bar", share)
	}
}

func TestUnevenCellsMeetHalfway(t *testing.T) {
	g := newGridAxis(parameter{values: []float64{8, 0, 2}}) // from −1 to 11
	pixels := g.pixels()
	for cell, want := range []float64{-1, 1, 5} {
		if start := -1 + 12*float64(slices.Index(pixels, cell))/float64(len(pixels)); !(math.Abs(start-want) <= 0.01) {
			t.Errorf("cell %d starts at %g, not %g", cell, start, want)
		}
	}
	if !newGridAxis(parameter{values: []float64{0.01, 0.1, 1, 10}}).log {
		t.Error("a geometric list has a linear axis")
	}
}

func TestCurvesAreSortedAndBrokenAtFailures(t *testing.T) {
	svg := renderSVG(t, "r,status,lambda1\n4,ok,4\n1,ok,1\n3,stalled,\n5,ok,5\n2,ok,2\n", "")
	svg.wantLabels(t, "r", "λ1", "failed (stalled)")
	line := svg.stroked(blue, false)[0]
	xs, _ := line.coordinates()
	if strings.Count(line.Data, "M") != 2 || len(xs) != 4 || !slices.IsSorted(xs) {
		t.Fatalf("the curve is %s", line.Data)
	}
	if tick, _ := svg.stroked(vermilion, false)[1].coordinates(); !(math.Abs(tick[0]-(xs[1]+xs[2])/2) <= 0.02) {
		t.Errorf("the failure is marked at %v, in a curve through %v", tick, xs)
	}
}

func TestDenseSweepsGiveSmallFiles(t *testing.T) {
	chart, line := []byte("a,b,status,lambda1,ci1\n"), []byte("a,status,lambda1,ci1\n")
	for i := range 90000 {
		chart = fmt.Appendf(chart, "%d,%d,ok,%.3f,0.01\n", i/300, i%300, math.Sin(float64(i)))
		line = fmt.Appendf(line, "%d,ok,%.3f,0.01\n", i, math.Sin(float64(i)))
	}
	for _, table := range [][]byte{chart, line} {
		if size := len(render(t, string(table), ".svg", "")); size > 300e3 {
			t.Errorf("%.22q gives %d bytes", table, size)
		}
	}
}

func TestUnfinishedSweeps(t *testing.T) {
	renderSVG(t, grid[:len(grid)-12], "").wantLabels(t, "PARTIAL: some points are missing")
	table := write(t, filepath.Join(t.TempDir(), "part.csv"), "r,status,lambda1\n1,ok,1\n")
	write(t, table+".sweep", `{"kind":"lyapgen sweep","model":"ring","vary":[{"name":"r"}],"points":9}`)
	if err := Draw(table, table+".svg", ""); err != nil {
		t.Fatal(err)
	}
	parseSVG(t, read(t, table+".svg")).wantLabels(t, "ring", "PARTIAL: 1 of 9 points")
}

func TestTablesSavedAgainGiveTheSamePicture(t *testing.T) {
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(grid, ",", "\t"))
	if err != nil {
		t.Fatal(err)
	}
	want := render(t, grid, ".svg", "")
	for name, content := range map[string]string{
		"BOM and CRLF":   "\ufeff" + strings.ReplaceAll(grid, "\n", "\r\n"),
		"quotes":         `"` + strings.NewReplacer(",", `","`, "\n", "\"\n\"").Replace(strings.TrimSpace(grid)) + `"`,
		"decimal commas": strings.NewReplacer(",", ";", ".", ",").Replace(grid),
		"title":          "My chart\n\n" + grid + ",,,,,,,\n",
		"row numbers":    "," + strings.ReplaceAll(strings.TrimSpace(grid), "\n", "\n7,"),
		"UTF-16":         wide,
		"streamed":       strings.Replace(grid, "\n1,", strings.Repeat("\n", wholeLimit-120)+"1,", 1),
	} {
		if !bytes.Equal(render(t, content, ".svg", ""), want) {
			t.Errorf("%s changes the picture", name)
		}
	}
}
