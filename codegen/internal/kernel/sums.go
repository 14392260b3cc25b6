package kernel

import (
	"slices"

	"github.com/lyapgen/lyapgen/codegen/internal/ir"
)

// sums forms a step's combinations in order: each stage's point, then the result, then the error.
type sums struct {
	*writer
	start   []*value
	weights [][]float64
	slopes  [][]*value
	done    int
}

func (w *writer) newSums(start []*value) *sums {
	return &sums{writer: w, start: start, weights: append(slices.Clone(w.tableau.A), w.tableau.B, w.tableau.E)}
}

// scale is the first weight that a stage's slopes meet. They are kept times it
// and h, so that this term is a plain addition, which many CPUs do on other units.
func (s *sums) scale(stage int) float64 {
	first := slices.IndexFunc(s.weights, func(row []float64) bool { return stage < len(row) && row[stage] != 0 })
	return s.weights[first][stage]
}

// add gives the latest stage's slopes, scaled. Go's compiler would spill them, and cannot then multiply straight from memory.
func (s *sums) add(slopes []*value) {
	for i, slope := range slopes {
		if s.kernel.Lanes == 1 && slope.Op != ir.Const {
			slopes[i] = s.Park(cell(s.reserve(1)), slope)
		}
	}
	s.slopes = append(s.slopes, slopes)
}

func (s *sums) next() []*value {
	weights, base := slices.Clone(s.weights[s.done]), s.start
	if s.done++; s.done == len(s.weights) {
		base = nil
	}
	for j := range weights {
		weights[j] /= s.scale(j)
	}
	// With enough sums to hide the wait, each starts in the register that holds its newest slope.
	if newest := len(weights) - 1; len(s.start) >= 8 && newest >= 0 && weights[newest] == 1 && base != nil {
		base, weights[newest] = slices.Clone(base), 0
		for i, slope := range s.slopes[newest] {
			base[i] = s.Add(slope, base[i])
		}
	}
	if len(weights) == 0 {
		return base
	}
	return s.combine(base, weights, s.slopes)
}
