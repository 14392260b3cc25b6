package usage

import (
	"io"
	"os"
)

// IsTerminal reports whether w is a terminal, on which a line can be written over.
func IsTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	if !ok || os.Getenv("TERM") == "dumb" {
		return false
	}
	info, err := file.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice != 0 && takesEscapes(file)
}
