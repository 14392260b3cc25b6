package engine

import "fmt"

// Pace watches for a run that would never end. It looks each time the count of attempts has doubled.
type Pace struct {
	Attempts int64
	Elapsed  float64
}

// Next returns the count of attempts at which Check will next look.
func (p *Pace) Next() int64 { return max(1<<12, 2*p.Attempts) }

// Check returns what is wrong with the pace of a run that is to last until horizon, or "".
// size is the number of tangent components, which sets the cost of a step.
func (p *Pace) Check(now *Progress, horizon float64, maxSteps int64, size int) string {
	if maxSteps > 0 && now.Attempts > maxSteps {
		return fmt.Sprintf("it has made the %d steps allowed", maxSteps)
	}
	if now.Attempts < p.Next() {
		return ""
	}
	gained := now.Elapsed - p.Elapsed
	ahead := (horizon - now.Elapsed) / gained * float64(now.Attempts-p.Attempts)
	*p = Pace{now.Attempts, now.Elapsed}
	slowing := gained < now.Elapsed/8 // a steady run gains half its time in each doubling
	seasoned := now.Attempts*int64(max(1, size/8)) >= 1<<21
	hopeless := slowing && ahead > 1e14 || seasoned && (slowing && ahead > 3e8 || ahead > 1e13)
	if maxSteps > 0 {
		hopeless = now.Attempts > maxSteps/100 && ahead > 20*float64(maxSteps)
	}
	if hopeless {
		return fmt.Sprintf("at its present pace it needs %.0e more steps", ahead)
	}
	return ""
}
