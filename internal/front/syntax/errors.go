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

// Lines is a decoded file, in which places can be found.
type Lines struct {
	Name   string
	text   string
	starts []Pos
}

// NewLines returns the lines of the named file's text.
func NewLines(name, text string) *Lines {
	l := &Lines{Name: name, text: text, starts: []Pos{0}}
	for i := range len(text) {
		if text[i] == '\n' {
			l.starts = append(l.starts, Pos(i+1))
		}
	}
	return l
}

// Line returns the number of the line that pos is on, from 1, or 0 for NoPos.
func (l *Lines) Line(pos Pos) int {
	line, _ := slices.BinarySearch(l.starts, pos+1)
	return line
}

// LineStart returns the start of the line that pos is on.
func (l *Lines) LineStart(pos Pos) Pos { return l.starts[l.Line(pos)-1] }

// ErrorAt returns a mistake at pos.
func (l *Lines) ErrorAt(pos Pos, message string) *Error {
	e := &Error{File: l.Name, Line: l.Line(pos), Message: message}
	if pos != NoPos {
		start := l.LineStart(pos)
		e.Column = utf8.RuneCountInString(l.text[start:pos]) + 1
		e.Source, _, _ = strings.Cut(l.text[start:], "\n")
	}
	return e
}

// Source is a decoded file and the mistakes found in it so far.
type Source struct {
	*Lines
	errors   ErrorList
	reported map[Pos]bool
}

func newSource(name, text string) *Source {
	return &Source{Lines: NewLines(name, text), reported: map[Pos]bool{}}
}

// Report records a mistake, unless there is one at the same place already.
func (s *Source) Report(pos Pos, format string, args ...any) {
	if s.reported[pos] || s.Full() {
		return
	}
	s.reported[pos] = true
	s.errors = append(s.errors, s.ErrorAt(pos, fmt.Sprintf(format, args...)))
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
