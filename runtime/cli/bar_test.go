package cli

import (
	"fmt"
	"strings"
	"testing"
	"time"
	"unicode/utf8"
)

func TestTheBarFitsItsTerminal(t *testing.T) {
	for columns := 1; columns <= 100; columns++ {
		t.Setenv("COLUMNS", fmt.Sprint(columns))
		var screen strings.Builder
		b := bar{terminal: &screen, began: time.Now().Add(-time.Hour)}
		b.show(0.25, "λ1 = 0.9056")
		line := strings.TrimSuffix(strings.TrimPrefix(screen.String(), "\r"), "\x1b[K")
		if utf8.RuneCountInString(line) >= columns {
			t.Errorf("%q does not fit %d columns", line, columns)
		}
		if columns >= 40 && !(strings.Contains(line, "25%  λ1 = 0.9056  3h") && strings.HasSuffix(line, "left")) || columns >= 50 && line[0] != '[' {
			t.Errorf("%d columns show only %q", columns, line)
		}
	}
}
