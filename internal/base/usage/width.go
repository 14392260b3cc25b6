package usage

import (
	"io"
	"os"
	"strconv"
)

// Width returns how many characters fit a line of the terminal w. It leaves
// the last column free, since some terminals start a new line on filling it.
func Width(w io.Writer) int {
	const usual = 80
	if file, ok := w.(*os.File); ok {
		if columns := columnsOf(file); columns > 0 {
			return columns - 1
		}
	}
	if columns, err := strconv.Atoi(os.Getenv("COLUMNS")); err == nil && columns > 0 {
		return columns - 1
	}
	return usual - 1
}

// Fit returns the first of some wordings that is at most width characters long,
// or else the start of the last. A line that wraps cannot be written over.
func Fit(width int, wordings ...string) string {
	var letters []rune
	for _, wording := range wordings {
		if letters = []rune(wording); len(letters) <= width {
			return wording
		}
	}
	return string(letters[:min(width, len(letters))])
}
