package plot

import (
	"math"
	"slices"
	"strconv"
)

const (
	// longestNamed is the longest period with a colour of its own, and longestPeriod the longest looked for.
	longestNamed, longestPeriod = 8, 64
	// sameShare of their size is how close two values must be to count as one.
	sameShare = 1e-4
)

// The classes of a chart of periods that follow those of 1 to longestNamed.
const (
	longerClass = longestNamed + iota
	aperiodicClass
	restClass
)

func periodClasses() (classes []class) {
	for i, colour := range [longestNamed]shade{0x56b4e9, 0x009e73, 0xd54a00, 0xf0e442, 0xcc79a7, 0xe69f00, 0x7a5230, 0x0059b2} {
		classes = append(classes, class{strconv.Itoa(i + 1), colour})
	}
	classes[0].name = "period 1"
	return append(classes, class{"longer", 0x8e44ad}, class{"none found", 0x1a1a1a}, class{"fixed point", 0xf2f2f2})
}

// period returns the least shift that leaves the later values as they are, or 0. It must see the cycle twice.
func period(values []float64, tolerance float64) int {
	for shift := 1; shift <= min(longestPeriod, len(values)/2); shift++ {
		// The earlier rows may still be settling, and chaos may stay near a cycle for a few.
		const fewestCompared = 16
		from := max(shift, len(values)-max(shift, fewestCompared))
		repeats := true
		for i := from; i < len(values) && repeats; i++ {
			repeats = math.Abs(values[i]-values[i-shift]) <= tolerance
		}
		if repeats {
			return shift
		}
	}
	return 0
}

// periodChart colours each point by the number of rows after which a variable repeats.
func (o *orbit) periodChart() (*figure, error) {
	if len(o.axes) > 2 {
		return nil, tooManyAxes(o.axes)
	}
	c, axes := o.moving()[0], o.axes
	table := o.exponents(kindVerdict)
	if table != nil {
		axes = table.axes // it also has the points without rows
	}
	grid, err := newChart(axes)
	if err != nil {
		return nil, err
	}
	for point := range o.starts {
		from, to := o.rows(point)
		values := c.values[from:to]
		class := aperiodicClass
		if p := period(values, tolerance(values)); p > 0 {
			class = min(p-1, longerClass)
		}
		*grid.cell(o.axes, point) = uint8(class)
	}
	failure := ""
	if table != nil {
		failure = table.failure()
		// At a fixed point, peaks and crossings are those of the stepper's error.
		searched := o.manifest.sampling().Peaks+o.manifest.sampling().Section != ""
		for row, verdict := range table.verdicts {
			if table.failed[row] {
				*grid.cell(axes, row) = failedCell
			} else if verdict == fixedPointClass && searched {
				*grid.cell(axes, row) = restClass
			}
		}
	}
	f := o.newFigure("a chart of the period of " + c.name)
	grid.fillClasses(f, periodClasses(), failure, "no rows")
	return f, nil
}

// tolerance is how close two of a point's values must be to count as one.
func tolerance(values []float64) float64 {
	low, high := slices.Min(values), slices.Max(values)
	return sameShare * max(high-low, math.Abs(low), math.Abs(high))
}
