package orbit

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// BesideCriticalPoint reports whether a map's orbit soon comes where the Jacobian's determinant is no more than the state's rounding.
func (p *Probe) BesideCriticalPoint(at *Position) bool {
	// A determinant is suspect below e^tiny. One that is sound hardly feels a nudge of some roundings.
	const tiny, nudge = -20, 1 + 1e-14
	p.at.Set(at)
	for range longestTrap {
		if here := p.logDeterminant(); here < tiny {
			copy(p.kept, p.at.State)
			for i := range p.kept {
				p.at.State[i] *= nudge
				if math.Abs(p.logDeterminant()-here) > math.Ln2 {
					return true
				}
				p.at.State[i] = p.kept[i]
			}
		}
		p.iterate()
	}
	return false
}

func (p *Probe) logDeterminant() float64 {
	n := len(p.nudge)
	p.rateAt(p.at.Elapsed)
	jacobian := mat.NewDense(n, n, nil)
	for j := range n {
		clear(p.nudge)
		p.nudge[j] = 1
		jacobian.SetCol(j, p.field.Apply(p.point, p.nudge)[:n])
	}
	log, _ := mat.LogDet(jacobian)
	return log
}
