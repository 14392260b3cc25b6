package stats

import "github.com/lyapgen/lyapgen/runtime/internal/codec"

const historyCapacity = 256

// History holds running estimates at times that grow by a fixed factor. When it
// is full it thins out its older half.
type History struct {
	width, count int
	times        []float64
	estimates    []Estimate
}

// NewHistory returns an empty history for width exponents.
func NewHistory(width int) *History {
	return &History{width: width, times: make([]float64, historyCapacity), estimates: make([]Estimate, historyCapacity*width)}
}

// Len returns the number of points.
func (h *History) Len() int { return h.count }

// At returns a point, whose estimates hold until the next Add.
func (h *History) At(i int) (float64, []Estimate) {
	return h.times[i], h.estimates[i*h.width:][:h.width]
}

// Due returns the time after which the next point is wanted.
func (h *History) Due() float64 {
	if h.count == 0 {
		return 0
	}
	return 1.04 * h.times[h.count-1]
}

// Add returns the place for the estimates at time t.
func (h *History) Add(t float64) []Estimate {
	if h.count == historyCapacity {
		h.count = 0
		for from := range historyCapacity {
			if time, estimates := h.At(from); from%2 == 0 || from >= historyCapacity/2 {
				copy(h.Add(time), estimates)
			}
		}
	}
	h.times[h.count] = t
	h.count++
	return h.estimates[(h.count-1)*h.width:][:h.width]
}

// Code saves or restores the history.
func (h *History) Code(c *codec.Codec) {
	c.Count(&h.count, historyCapacity)
	c.Floats(h.times[:h.count])
	for i := range h.count * h.width {
		c.Float(&h.estimates[i].Value, &h.estimates[i].HalfWidth)
	}
}
