package lanes

import (
	"github.com/lyapgen/lyapgen/runtime/abi"
	"github.com/lyapgen/lyapgen/runtime/internal/engine"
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
		l.escort, seats = seat.Alone{}, append(seats, seat.Seat{Index: l.index, Values: l.Values, Field: l.field, At: &l.at, Growth: l})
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
