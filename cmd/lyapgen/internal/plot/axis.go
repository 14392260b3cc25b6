package plot

import (
	"math"
	"slices"
)

func finite(v float64) bool { return v-v == 0 }

// extent is a range that grows to hold finite values. Its zero value is empty.
type extent struct {
	low, high float64
	filled    bool
}

func extentOf(values ...float64) (e extent) {
	e.include(values...)
	return e
}

func (e *extent) include(values ...float64) {
	for _, v := range values {
		if !finite(v) {
			continue
		} else if !e.filled {
			*e = extent{v, v, true}
		}
		e.low, e.high = min(e.low, v), max(e.high, v)
	}
}

// padded adds a share of the length at each end, and opens a range that is too narrow to be divided.
func (e extent) padded(share float64) extent {
	margin, size := share*(e.high-e.low), max(math.Abs(e.low), math.Abs(e.high))
	if size < 1e-280 {
		margin = 1
	} else if e.high-e.low < 1e-13*size {
		margin = size / 20
	}
	return extent{e.low - margin, e.high + margin, e.filled}
}

// sortedFinite returns a sorted copy without NaNs and infinities.
func sortedFinite(values []float64) []float64 {
	sorted := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !finite(v) })
	slices.Sort(sorted)
	return sorted
}

func quantile(sorted []float64, share float64) float64 {
	return sorted[int(math.Round(share*float64(len(sorted)-1)))]
}

// axis maps values to a side of a panel. If its extent is not filled it has no ticks.
type axis struct {
	extent
	title        phrase
	log, integer bool
}

// share returns how far along the axis v lies. It is bounded, so that clipping stays exact.
func (a axis) share(v float64) float64 {
	low, high := a.low, a.high
	if a.log {
		v, low, high = math.Log(v), math.Log(low), math.Log(high)
	}
	return max(-1e4, min(1e4, (v-low)/(high-low)))
}

func (a axis) holds(v float64) bool { return a.share(v) >= -1e-9 && a.share(v) <= 1+1e-9 }

// tick is a minor one if it has no text.
type tick struct {
	value float64
	text  phrase
}

// ticks returns at most about so many labelled ticks, and minor ones between them.
func (a axis) ticks(most int) []tick {
	switch {
	case !a.filled:
		return nil
	case a.log && a.high >= 8*a.low:
		return a.decadeTicks(most)
	}
	rough := (a.high - a.low) / float64(max(2, most))
	if a.integer {
		rough = max(1, rough)
	}
	place, multiple, parts := magnitude(rough), 1.0, 5.0
	switch leading := rough / math.Pow10(place); {
	case leading > 5:
		place++
	case leading > 2:
		multiple = 5
	case leading > 1:
		multiple, parts = 2, 4
	}
	if a.integer && place == 0 {
		parts = multiple
	}
	step, size := multiple*math.Pow10(place)/parts, magnitude(max(math.Abs(a.low), math.Abs(a.high)))
	var ticks []tick
	for i := math.Ceil(a.low/step - 1e-6); i <= a.high/step+1e-6; i++ {
		t := tick{value: i * step}
		switch {
		case math.Mod(i, parts) != 0:
		case i == 0:
			t.text = roman("0")
		case size < -4 || size > 5:
			t.text = join(roman(decimal(t.value/math.Pow10(size), place-size)+"×"), powerOfTen(size))
		default:
			t.text = roman(decimal(t.value, place))
		}
		ticks = append(ticks, t)
	}
	return ticks
}

func (a axis) decadeTicks(most int) (ticks []tick) {
	first, last := magnitude(a.low), magnitude(a.high)
	stride, narrow := 1+(last-first)/(max(2, most)+2), a.high < 50*a.low
	for power := first; power <= last; power++ {
		for digit := 1; digit <= 9; digit++ {
			t := tick{value: float64(digit) * math.Pow10(power)}
			switch {
			case narrow && (digit == 1 || digit == 2 || digit == 5):
				t.text = number(t.value, 5)
			case digit == 1 && power%stride == 0:
				t.text = powerOfTen(power)
			}
			if a.holds(t.value) && (digit == 1 || stride == 1) {
				ticks = append(ticks, t)
			}
		}
	}
	return ticks
}
