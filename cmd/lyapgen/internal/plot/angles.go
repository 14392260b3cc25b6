package plot

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
)

// angles draws the distribution, in time, of the angle between the expanding and the contracting subspaces.
func (o *orbit) angles() (*figure, error) {
	known := sortedFinite(o.angle.values)
	if len(known) == 0 {
		return nil, errors.New("the column angle is empty: it needs an exponent above zero, one below, and vectors that have converged")
	}
	const degrees, rightAngle = 180 / math.Pi, 90
	const rowsPerBin, fewestBins, mostBins = 100, 18, 180
	bins := max(fewestBins, min(mostBins, len(known)/rowsPerBin))
	width := rightAngle / float64(bins)
	densities, total := make([]float64, bins), 0.0
	for row, span := range spans(o.time.values) {
		if angle := o.angle.values[row]; finite(angle) {
			densities[cellOf(angle*degrees/rightAngle, bins)] += span
			total += span
		}
	}
	x, y := []float64{0}, []float64{0}
	for i, time := range densities {
		density := time / max(total*width, math.SmallestNonzeroFloat64)
		x, y = append(x, float64(i)*width, float64(i+1)*width), append(y, density, density)
	}
	x, y = append(x, rightAngle), append(y, 0)
	area := func(f frame) { f.fill(paleBlue.rgba(), slices.Concat(f.stretches(x, y)...)) }
	f := o.newFigure("the distribution of the angle")
	f.stacks = []stack{{{
		x:     axis{extent: extentOf(0, rightAngle), title: roman("angle between the expanding and the contracting subspaces (degrees)")},
		y:     axis{extent: extentOf(0, 1.05*slices.Max(y)).padded(0), title: roman("probability density (per degree)")},
		note:  join(roman("least angle "), number(known[0]*degrees, 3), roman(" degrees")),
		marks: []mark{area, trail(curvePen(), x, y)},
	}}}
	f.size = vg.Point{X: singleWidth, Y: stackHeight(1)}
	return f, nil
}
