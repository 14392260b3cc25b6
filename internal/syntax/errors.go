package syntax

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// Error is one mistake in a file.
type Error struct {
	File    string
	Line    int // from 1; 0 if the mistake is the whole file's
	Column  int // from 1, in characters
	Message string
	Source  string // the line as it was typed
}

// Error gives the place and the message, then the line with a caret under it.
func (e *Error) Error() string {
	if e.Line == 0 {
		return e.File + ": " + e.Message
	}
	const margin = 100 // characters shown on each side of the caret
	line := []rune(e.Source)
	at := min(max(e.Column-1, 0), len(line))
	before, after := string(line[max(at-margin, 0):at]), string(line[at:min(at+margin, len(line))])
	if at > margin {
		before = "..." + before
	}
	if at+margin < len(line) {
		after += "..."
	}
	shown := strings.Map(printable, before+after)
	return fmt.Sprintf("%s:%d:%d: %s\n    %s\n    %s^", e.File, e.Line, e.Column, e.Message, shown, blank(before))
}

func printable(r rune) rune {
	if r != '\t' && unicode.IsControl(r) {
		return utf8.RuneError
	}
	return r
}

// blank returns white space as wide as text is on a terminal.
func blank(text string) string {
	var spaces strings.Builder
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case r == '\t':
			spaces.WriteByte('\t')
		case kind == width.EastAsianWide, kind == width.EastAsianFullwidth:
			spaces.WriteString("  ")
		case !unicode.In(r, unicode.Mn, unicode.Cf):
			spaces.WriteByte(' ')
		}
	}
	return spaces.String()
}

// ErrorList is the mistakes in a file, in order.
type ErrorList []*Error

// Error prints the mistakes one below another.
func (list ErrorList) Error() string {
	texts := make([]string, len(list))
	for i, e := range list {
		texts[i] = e.Error()
	}
	return strings.Join(texts, "\n")
}

// Pos is a byte offset in a Source.
type Pos int

// NoPos stands for the file as a whole.
const NoPos Pos = -1

const (
	maxShown    = 20
	maxRecorded = 200
)

// Source is a decoded file and the mistakes found in it so far.
type Source struct {
	Name       string
	text       string
	lineStarts []Pos
	errors     ErrorList
	reported   map[Pos]bool
}

func newSource(name, text string) *Source {
	s := &Source{Name: name, text: text, lineStarts: []Pos{0}, reported: map[Pos]bool{}}
	for i := range len(text) {
		if text[i] == '\n' {
			s.lineStarts = append(s.lineStarts, Pos(i+1))
		}
	}
	return s
}

// Line returns the number of the line that pos is on.
func (s *Source) Line(pos Pos) int {
	line, _ := slices.BinarySearch(s.lineStarts, pos+1)
	return line
}

// Report records a mistake, unless there is one at the same place already.
func (s *Source) Report(pos Pos, format string, args ...any) {
	if s.reported[pos] || s.Full() {
		return
	}
	s.reported[pos] = true
	e := &Error{File: s.Name, Line: s.Line(pos), Message: fmt.Sprintf(format, args...)}
	if pos != NoPos {
		start := s.lineStarts[e.Line-1]
		e.Column = utf8.RuneCountInString(s.text[start:pos]) + 1
		e.Source, _, _ = strings.Cut(s.text[start:], "\n")
	}
	s.errors = append(s.errors, e)
}

// Failed reports whether there are mistakes.
func (s *Source) Failed() bool { return len(s.errors) > 0 }

// Full reports whether further mistakes would be dropped.
func (s *Source) Full() bool { return len(s.errors) >= maxRecorded }

// Err returns the mistakes as an ErrorList, or nil.
func (s *Source) Err() error {
	if !s.Failed() {
		return nil
	}
	list := slices.SortedStableFunc(slices.Values(s.errors), func(a, b *Error) int {
		return cmp.Or(cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
	})
	if len(list) > maxShown {
		list = append(list[:maxShown], &Error{File: s.Name, Message: "there are more mistakes than these"})
	}
	return ErrorList(list)
}
