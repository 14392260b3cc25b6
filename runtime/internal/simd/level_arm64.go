//go:build !purego

package simd

// Levels returns the levels that this CPU runs, the fastest last.
func Levels() []Level { return []Level{Portable, NEON} }
