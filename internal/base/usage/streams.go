package usage

import "errors"

// Stream stands on a command line for standard input or output.
const Stream = "-"

// NoStream is the error for a flag that was given Stream, and cannot use it.
func NoStream() error {
	return errors.New("this cannot go to standard output: name a file (./- for one called -)")
}
