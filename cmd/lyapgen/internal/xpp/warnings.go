package xpp

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lyapgen/lyapgen/internal/front/syntax"
)

// warning is a doubt about a place. Those of one kind were made from one format.
type warning struct {
	at            offset
	message, kind string
}

// sortedWarnings gives each message once for a line.
func (s *source) sortedWarnings() []warning {
	var list []warning
	for _, w := range s.warnings {
		w.at = offset(s.text.LineStart(syntax.Pos(w.at)))
		list = append(list, w)
	}
	slices.SortFunc(list, func(a, b warning) int {
		return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.message, b.message))
	})
	return slices.Compact(list)
}

// summarise words the first warning of each kind, with a count of the rest, so that a common kind buries no other.
func (s *source) summarise(warnings []warning) (summaries []string) {
	var kinds []string
	byKind := map[string][]warning{}
	for _, w := range warnings {
		if byKind[w.kind] == nil {
			kinds = append(kinds, w.kind)
		}
		byKind[w.kind] = append(byKind[w.kind], w)
	}
	for _, kind := range kinds {
		first, rest := byKind[kind][0], byKind[kind][1:]
		summary := fmt.Sprintf("%s:%d: %s", s.text.Name, s.line(first.at), first.message)
		if len(rest) > 0 {
			summary += fmt.Sprintf(" (and %d more like it, on %s; lyapgen import marks each)", len(rest), s.linesOf(rest))
		}
		summaries = append(summaries, summary)
	}
	return summaries
}

// maxListedLines keeps a summary to about a line of a terminal.
const maxListedLines = 6

func (s *source) linesOf(warnings []warning) string {
	var lines []string
	for _, w := range warnings {
		lines = append(lines, strconv.Itoa(s.line(w.at)))
	}
	lines = slices.Compact(lines)
	switch {
	case len(lines) == 1:
		return "line " + lines[0]
	case len(lines) > maxListedLines:
		return "lines " + lines[0] + " to " + lines[len(lines)-1]
	}
	return "lines " + strings.Join(lines, ", ")
}
