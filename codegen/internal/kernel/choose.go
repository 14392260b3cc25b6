package kernel

import "github.com/lyapgen/lyapgen/codegen/internal/ir"

// Built is a kernel.
type Built struct {
	*ir.Kernel
	// Name starts the name of its function, and Layout is the name of its abi.Layout.
	Name, Layout string
}

// Vectors describes a target's vector registers.
type Vectors struct {
	MinLanes, Lanes, Registers int
	// Compact has the stages always written as a loop. Where every load is an instruction of its own, they are too long otherwise.
	Compact bool
}

// Portable returns the model's kernels of one lane, which are printed as Go.
func (m *Model) Portable() ([]Built, error) {
	if !m.small() { // the general stepper is as fast
		return nil, nil
	}
	recipes := []recipe{{"portable", "Batch", m.batch}}
	if m.chains() {
		recipes = append(recipes, recipe{"portableChain", "Chain", m.chain})
	}
	return build(recipes, Vectors{MinLanes: 1, Lanes: 1})
}

// ForVectors returns the model's kernel for one orbit and, if asked, the one for sweeps.
func (m *Model) ForVectors(v Vectors, sweeps bool) ([]Built, error) {
	var recipes []recipe
	switch {
	case m.chains():
		recipes = append(recipes, recipe{"chain", "Chain", m.chain})
	case m.discrete: // one orbit takes a lane of the batch kernel, or the general stepper
	case m.small() && !m.noisy():
		recipes = append(recipes, recipe{"packed", "Packed", m.packed})
	default:
		recipes = append(recipes, recipe{"spread", "Spread", m.spread})
	}
	if sweeps || m.discrete && m.small() { // one orbit of a small map needs it too
		recipes = append(recipes, recipe{"batch", "Batch", m.batch})
	}
	return build(recipes, v)
}

func (m *Model) chains() bool { return m.discrete && m.dim() <= maxChainDim && !m.noisy() }

type recipe struct {
	name, layout string
	build        func(Vectors) (*ir.Kernel, error)
}

func build(recipes []recipe, v Vectors) (kernels []Built, err error) {
	for _, r := range recipes {
		k, err := r.build(v)
		if err != nil {
			return nil, err
		}
		kernels = append(kernels, Built{k, r.name, r.layout})
	}
	return kernels, nil
}
