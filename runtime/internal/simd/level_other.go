//go:build (!amd64 && !arm64) || purego

package simd

// Levels returns the levels that this CPU runs.
func Levels() []Level { return []Level{Portable} }

// Routines returns l's routines. l must be one of Levels.
func (l Level) Routines() Routines { return portable() }
