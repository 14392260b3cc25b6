//go:build !amd64 || purego

package simd

// Best returns the highest Level that this CPU runs.
func Best() Level { return Portable }

// Routines returns l's routines. l must be at most Best.
func (l Level) Routines() Routines { return portable() }
