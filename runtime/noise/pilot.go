package noise

import (
	"context"
	"math"

	"github.com/lyapgen/lyapgen/runtime/internal/engine"
	"github.com/lyapgen/lyapgen/runtime/internal/simd"
)

const (
	// The search for a step goes down the powers of two between these.
	longestStep, shortestStep = 0x1p10, 0x1p-100
	// pilotAttempts is the length of a trial run.
	pilotAttempts = 1024
	// mostStepsPerCell allows for the odd large increment, and for a rare fast spike.
	mostStepsPerCell = 1.25
	// stepsPerCrossing are taken to end on a guard, and say nothing of the cells.
	stepsPerCrossing = 2
	// fewestCellsPerCrossing of each guard resolves the motion where the stepper's error is nil, as between the spikes of a perfect integrator.
	fewestCellsPerCrossing = 64
)

// chooseStep returns the longest cell that the stepper mostly crosses in one step. Such a cell is short
// beside every rate that the stepper feels: the drift's, the tangents', a drive's, and the noise's own.
func (s sources) chooseStep(p *engine.Parts) (float64, error) {
	config := p.Config
	config.Count, config.Stepper, config.Workers = min(p.Count, simd.Width), explicit, 1
	step := longestStep
	for step > shortestStep {
		excess := step / p.MaxStep
		if excess <= 1 {
			pilot, err := s.derive(p, config, &grid{step: step}, 1)
			if err != nil {
				return 0, err
			}
			excess = trial(pilot, step)
		}
		if !(excess > 1) {
			break
		}
		step = math.Ldexp(step, -max(1, math.Ilogb(min(excess, pilotAttempts))))
	}
	return step, nil
}

// trial makes a short run, and returns the factor by which its cells are too long.
// A run that fails is judged as far as it went: the real one will say why.
func trial(pilot *engine.Engine, step float64) (excess float64) {
	end := 2 * pilotAttempts * step
	for pilot.Progress().Attempts < pilotAttempts {
		if pilot.Interval(context.Background(), end, end) != nil {
			break
		}
	}
	p, guards := pilot.Progress(), max(1, len(pilot.Field.Modes))
	cells, crossings := p.Elapsed/step, float64(p.Crossings)
	steps := float64(p.Steps()) - stepsPerCrossing*crossings
	return max(steps/cells/mostStepsPerCell, fewestCellsPerCrossing*crossings/float64(guards)/cells)
}
