package engine

import (
	"fmt"
	"math"

	"github.com/lyapgen/lyapgen/runtime/internal/codec"
)

// Pace watches for a run that would never end. It looks each time the count of attempts has doubled.
type Pace struct {
	attempts      int64
	elapsed, size float64
	// streak counts the looks in a row at which the run had slowed and the state had grown.
	streak int64
}

// Next returns the count of attempts at which Check will next look.
func (p *Pace) Next() int64 { return max(256, 2*p.attempts) }

// Escaping reports whether the state and the cost of following it have both kept growing.
func (p *Pace) Escaping() bool { return p.streak >= 4 }

// Check returns what is wrong with the pace of a run that is to last until horizon, or "".
// components counts those of the tangents, which set the cost of a step.
func (p *Pace) Check(now *Progress, state []float64, horizon float64, maxSteps int64, components int) string {
	if maxSteps > 0 && now.Attempts > maxSteps {
		return fmt.Sprintf("it has made the %d steps allowed", maxSteps)
	}
	if now.Attempts < p.Next() {
		return ""
	}
	gained, size := now.Elapsed-p.elapsed, math.Abs(state[largest(state)])
	ahead := (horizon - now.Elapsed) / gained * float64(now.Attempts-p.attempts)
	slowing := gained < now.Elapsed/5 // a steady run gains half its time in each doubling
	if p.streak++; !slowing || size < 1.3*p.size {
		p.streak = 0
	}
	p.attempts, p.elapsed, p.size = now.Attempts, now.Elapsed, size

	// An escape doubles the work at least this often before the horizon.
	endless := p.Escaping() && (horizon-now.Elapsed)/gained > 12
	seasoned := now.Attempts*int64(max(1, components/8)) >= 1<<21
	hopeless := slowing && ahead > 1e14 && now.Attempts >= 1<<12 || seasoned && (endless || slowing && ahead > 3e8 || ahead > 1e13)
	if maxSteps > 0 {
		hopeless = now.Attempts > maxSteps/2000 && endless || now.Attempts > maxSteps/100 && ahead > 4*float64(maxSteps)
	}
	if hopeless {
		return fmt.Sprintf("at its present pace it needs %.0e more steps", ahead)
	}
	return ""
}

func (p *Pace) code(c *codec.Codec) {
	c.Int(&p.attempts, &p.streak)
	c.Float(&p.elapsed, &p.size)
}
