// Package targets lists the instruction sets that lyapgen writes assembly for.
package targets

import (
	"github.com/lyapgen/lyapgen/codegen/internal/amd64"
	"github.com/lyapgen/lyapgen/codegen/internal/arm64"
	"github.com/lyapgen/lyapgen/codegen/internal/asm"
)

// Arch is a GOARCH and its instruction sets.
type Arch struct {
	Name    string
	Targets []asm.Target
}

// All returns them all.
func All() []Arch {
	return []Arch{
		{"amd64", []asm.Target{amd64.AVX2(), amd64.AVX512()}},
		{"arm64", []asm.Target{arm64.NEON()}},
	}
}
