// Package plot draws saved results and sweeps.
package plot

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/lyapgen/lyapgen/internal/base/atomicfile"
	"github.com/lyapgen/lyapgen/internal/base/spell"
)

// Kind is what to draw: for a sweep, a column's name. The empty Kind lets the data decide.
type Kind string

const (
	kindTime     Kind = "time"
	kindInverse  Kind = "inverse"
	kindSpectrum Kind = "spectrum"
	kindOrbit    Kind = "orbit"
)

// CheckResult returns an error unless a run's picture of this kind can be written to output.
func CheckResult(output string, kind Kind) error {
	if err := checkRunKind(kind); err != nil {
		return err
	}
	_, err := claim(output)
	return err
}

// CheckSweep is CheckResult for a sweep with this many axes.
func CheckSweep(output string, kind Kind, axes int) error {
	if axes > 2 {
		return fmt.Errorf("a picture shows one or two axes, and this sweep has %d: fix the others with --set, or drop --plot", axes)
	}
	if err := checkSweepKind(kind); err != nil {
		return err
	}
	_, err := claim(output)
	return err
}

// Draw reads a result, a history or a sweep's table from input, and writes its picture to output.
func Draw(input, output string, kind Kind) error {
	open, err := claim(output)
	if err != nil {
		return err
	}
	picture, err := compose(input, kind)
	if err != nil {
		return fmt.Errorf("%s: %w", input, err)
	}
	fonts, err := loadFonts()
	if err != nil {
		return err
	}
	defer fonts.close()
	page := page{open(picture.size, fonts), fonts}
	picture.draw(page)
	return atomicfile.Write(output, 0o666, page.finish)
}

// compose reads a file of any of the three sorts, and lays out its figure.
func compose(input string, kind Kind) (*figure, error) {
	source, err := openSource(input)
	if err != nil {
		return nil, err
	}
	defer source.close()
	if source.isJSON() {
		r, err := readResult(source)
		if err != nil {
			return nil, err
		}
		return r.figure(kind)
	}
	rows, err := openTable(source)
	if err != nil {
		return nil, err
	}
	if rows.column("status") < 0 {
		r, err := readHistory(rows)
		if err != nil {
			return nil, err
		}
		return r.figure(kind)
	}
	s, err := readSweep(rows, kind)
	if err != nil {
		return nil, err
	}
	s.consultManifest(input)
	if len(s.axes) == 2 {
		return s.heatMap()
	}
	return s.curves(), nil
}

// claim checks that output is free for a picture, and returns its format.
func claim(output string) (format, error) {
	var open format
	switch strings.ToLower(filepath.Ext(output)) {
	case ".png":
		open = newPNG
	case ".svg":
		open = newSVG
	case ".pdf":
		open = newPDF
	default:
		return nil, fmt.Errorf("%s: a picture's name must end in .png, .svg or .pdf", output)
	}
	return open, atomicfile.Claim(output, isSigned)
}

func checkRunKind(kind Kind) error {
	kinds := []string{string(kindTime), string(kindInverse), string(kindSpectrum), string(kindOrbit)}
	if kind == "" || slices.Contains(kinds, string(kind)) {
		return nil
	}
	return fmt.Errorf("a run has no plot of kind %q: the kinds are time, inverse, spectrum and orbit%s", kind, spell.Suggest(string(kind), kinds))
}

func checkSweepKind(kind Kind) error {
	name := string(kind)
	if name == "" || name == "sum" || name == "kaplan_yorke" || numbered(name, "lambda") > 0 || numbered(name, "ci") > 0 {
		return nil
	}
	return fmt.Errorf("a sweep has no column %q to draw: choose lambda1, lambda2 and so on, ci1 and so on, sum or kaplan_yorke%s",
		name, spell.Suggest(name, []string{"lambda1", "sum", "kaplan_yorke"}))
}

// numbered returns the number that follows prefix in a name such as lambda2, or 0.
func numbered(name, prefix string) int {
	n, err := strconv.Atoi(strings.TrimPrefix(name, prefix))
	if err != nil || n < 1 || name != prefix+strconv.Itoa(n) {
		return 0
	}
	return n
}
