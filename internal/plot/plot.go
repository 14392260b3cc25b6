// Package plot draws saved results and sweeps.
package plot

import "errors"

// Kind is what to draw. The empty Kind lets the data decide.
type Kind string

var errMissing = errors.New("plots are not available")

// CheckResult returns an error unless a run's picture of this kind can be written to output.
func CheckResult(output string, kind Kind) error { return errMissing }

// CheckSweep is CheckResult for a sweep with this many axes.
func CheckSweep(output string, kind Kind, axes int) error { return errMissing }

// Draw reads a result, a history or a sweep's table from input, and writes its picture to output.
func Draw(input, output string, kind Kind) error { return errMissing }
