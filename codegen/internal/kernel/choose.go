package kernel

import (
	"errors"

	"github.com/lyapgen/lyapgen/codegen/internal/ir"
)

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
	batch, err := m.batch(Vectors{Lanes: 1})
	return []Built{{batch, "portable", "Batch"}}, err
}

// ForVectors returns the model's kernel for one orbit and, if asked, the one for sweeps.
func (m *Model) ForVectors(v Vectors, sweeps bool) ([]Built, error) {
	var kernels []Built
	var packedErr, batchErr error
	if !m.discrete {
		k := Built{Name: "packed", Layout: "Packed"}
		k.Kernel, packedErr = m.packed(v)
		kernels = append(kernels, k)
	}
	if sweeps {
		k := Built{Name: "batch", Layout: "Batch"}
		k.Kernel, batchErr = m.batch(v)
		kernels = append(kernels, k)
	}
	return kernels, errors.Join(packedErr, batchErr)
}
