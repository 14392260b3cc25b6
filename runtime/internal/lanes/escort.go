package lanes

import (
	"github.com/lyapgen/lyapgen/runtime/abi"
	"github.com/lyapgen/lyapgen/runtime/internal/engine"
	"github.com/lyapgen/lyapgen/runtime/internal/judge"
	"github.com/lyapgen/lyapgen/runtime/internal/orbit"
	"github.com/lyapgen/lyapgen/runtime/internal/seat"
)

func escorted(m *abi.Model) seat.Escorted {
	for _, extension := range m.Extensions {
		if e, ok := extension.(seat.Escorted); ok {
			return e
		}
	}
	return nil
}

// escort gives each lane its escort.
func (b *Batch) escort(recipe *engine.Recipe) {
	var seats []seat.Seat
	for _, l := range b.Lanes {
		l.escort, seats = alone{}, append(seats, seat.Seat{Index: l.index, Values: l.Values, At: &l.at, Growth: l})
	}
	if extension := escorted(recipe.Model); extension != nil {
		for i, escort := range extension.Escorts(recipe, &b.work, seats) {
			b.Lanes[i].escort = escort
		}
	}
}

// attendEscort answers a call of the escort's own orbit.
func (l *Lane) attendEscort() State {
	if l.escort.Attend() {
		return Running
	}
	*l.cell(abi.CellLive) = 0
	return HandedOver
}

// alone is the escort of a point that needs none.
type alone struct{}

func (alone) Load() error                            { return nil }
func (alone) Visit(float64)                          {}
func (alone) Follow()                                {}
func (alone) Away() bool                             { return false }
func (alone) Attend() bool                           { return true }
func (alone) AddErrors([]float64)                    {}
func (alone) Doubts(*orbit.Position) []judge.Warning { return nil }
