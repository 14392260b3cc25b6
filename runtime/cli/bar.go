package cli

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/lyapgen/lyapgen/internal/base/usage"
)

// bar is a progress bar. It shows only on a terminal.
type bar struct {
	terminal io.Writer // nil if there is none
	began    time.Time
	from     float64 // the fraction done when it began
	shown    bool
}

func newBar(w io.Writer, from float64) *bar {
	b := &bar{began: time.Now(), from: from}
	if usage.IsTerminal(w) {
		b.terminal = w
	}
	return b
}

// timeLeft forecasts from the pace so far.
func (b *bar) timeLeft(fraction float64) string {
	seconds := time.Since(b.began).Seconds() * (1 - fraction) / (fraction - b.from)
	if !(seconds >= 0 && seconds < 1e9) {
		return "time left unknown"
	}
	return (time.Duration(seconds+0.999) * time.Second).String() + " left"
}

func (b *bar) show(fraction float64, note string) {
	const width = 24
	if b.terminal != nil {
		full := int(fraction * width)
		fmt.Fprintf(b.terminal, "\r[%s%s] %3d%%  %s  %s\x1b[K", strings.Repeat("#", full), strings.Repeat(".", width-full), int(100*fraction), note, b.timeLeft(fraction))
		b.shown = true
	}
}

func (b *bar) clear() {
	if b.shown {
		fmt.Fprint(b.terminal, "\r\x1b[K")
	}
}
