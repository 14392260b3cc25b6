package plot

import (
	"bytes"
	"encoding/base64"
	"encoding/xml"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func write(t *testing.T, path, content string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func read(t *testing.T, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func drawError(input, output string, kind Kind) error {
	_, err := Request{Output: output, Kind: kind}.Draw(input)
	return err
}

// renderFiles writes files, given as names and contents in turn, and returns the picture of the first.
func renderFiles(t *testing.T, kind Kind, files ...string) svgFile {
	t.Helper()
	folder := t.TempDir()
	for i := 0; i < len(files); i += 2 {
		write(t, filepath.Join(folder, files[i]), files[i+1])
	}
	output := filepath.Join(folder, "picture.svg")
	if err := drawError(filepath.Join(folder, files[0]), output, kind); err != nil {
		t.Fatal(err)
	}
	return parseSVG(t, read(t, output))
}

// render returns the picture of a file with this content.
func render(t *testing.T, content, extension string, kind Kind) []byte {
	t.Helper()
	input := write(t, filepath.Join(t.TempDir(), "input"), content)
	if err := drawError(input, input+extension, kind); err != nil {
		t.Fatal(err)
	}
	return read(t, input+extension)
}

func decodePNG(t *testing.T, file []byte) image.Image {
	t.Helper()
	picture, err := png.Decode(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	return picture
}

func colourAt(picture image.Image, x, y float64) color.RGBA {
	return color.RGBAModel.Convert(picture.At(int(x), int(y))).(color.RGBA)
}

type svgPath struct {
	Data   string `xml:"d,attr"`
	Stroke string `xml:"stroke,attr"`
	Cap    string `xml:"stroke-linecap,attr"`
}

type svgImage struct {
	X      float64 `xml:"x,attr"`
	Y      float64 `xml:"y,attr"`
	Width  float64 `xml:"width,attr"`
	Height float64 `xml:"height,attr"`
	Link   string  `xml:"href,attr"`
}

func (i svgImage) decode(t *testing.T) image.Image {
	t.Helper()
	file, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(i.Link, "data:image/png;base64,"))
	if err != nil {
		t.Fatal(err)
	}
	return decodePNG(t, file)
}

type svgFile struct {
	Texts []struct {
		Spans []string `xml:"tspan"`
	} `xml:"text"`
	Paths  []svgPath  `xml:"path"`
	Images []svgImage `xml:"image"`
}

func parseSVG(t *testing.T, file []byte) (svg svgFile) {
	t.Helper()
	if err := xml.Unmarshal(file, &svg); err != nil {
		t.Fatal(err)
	}
	for _, p := range svg.Paths {
		if strings.ContainsAny(p.Data, "NI") {
			t.Fatalf("a path is not finite: %.200s", p.Data)
		}
	}
	return svg
}

func renderSVG(t *testing.T, content string, kind Kind) svgFile {
	t.Helper()
	return parseSVG(t, render(t, content, ".svg", kind))
}

func (s svgFile) labels() (labels []string) {
	for _, text := range s.Texts {
		labels = append(labels, strings.Join(text.Spans, ""))
	}
	return labels
}

func (s svgFile) wantLabels(t *testing.T, wanted ...string) {
	t.Helper()
	for _, text := range wanted {
		if !slices.Contains(s.labels(), text) {
			t.Errorf("no label %q among %q", text, s.labels())
		}
	}
}

// stroked returns the lines, or the dots, of one colour.
func (s svgFile) stroked(colour shade, dots bool) []svgPath {
	return slices.DeleteFunc(slices.Clone(s.Paths), func(p svgPath) bool {
		return p.Stroke != hex(colour.rgba()) || p.Data == "" || (p.Cap == "round") != dots
	})
}

// coordinates returns a path's points, with y growing downwards.
func (p svgPath) coordinates() (xs, ys []float64) {
	for _, pair := range strings.FieldsFunc(strings.ReplaceAll(p.Data, "h.01", ""), func(r rune) bool { return r == 'M' || r == 'L' }) {
		var x, y float64
		fmt.Sscan(pair, &x, &y)
		xs, ys = append(xs, x), append(ys, y)
	}
	return xs, ys
}

// result returns the JSON of a run that starts wildly and settles on these exponents, with further keys.
func result(keys string, exponents ...float64) string {
	moment := func(time, offset float64) string {
		var values, halfWidths []string
		for _, v := range exponents {
			values, halfWidths = append(values, fmt.Sprint(v+offset)), append(halfWidths, fmt.Sprint(8/time))
		}
		return fmt.Sprintf(`"time":%g,"exponents":[%s],"ci95":[%s]`, time, strings.Join(values, ","), strings.Join(halfWidths, ","))
	}
	history := []string{"{" + moment(1, 500) + "}"}
	for time := 10.0; time < 1000; time *= 1.2 {
		history = append(history, "{"+moment(time, 5*math.Sin(time)/time)+"}")
	}
	return fmt.Sprintf(`{"lyapgen_result":1,"model":"model",%s,"history":[%s]%s}`, moment(1000, 0), strings.Join(history, ","), keys)
}

const squareOrbit = `,"variables":["ξ","u[2]"],"orbit":[[0,0,0],[1,1,0],[2,1,1],[3,0,1]]`

// grid has unsorted axes, a constant one between them, and one of each sort of cell.
const grid = `a,fixed,b,status,lambda1,ci1,sum,kaplan_yorke
3,0.5,20,diverged,,,,
3,0.5,10,ok,0.1,0.001,-1,2.5
1,0.5,20,ok,0,0.001,-1,1
1,0.5,10,ok,-50,0.001,-1,0
2,0.5,20,ok,,,,
2,0.5,10,ok,-Inf,,-Inf,0
`
