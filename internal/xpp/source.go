package xpp

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/lyapgen/lyapgen/internal/textfile"
	"github.com/lyapgen/lyapgen/parser"
)

// offset is a place in the decoded file, in bytes.
type offset int32

const wholeFile offset = -1

const maxErrors = 20

// source is the decoded file, and what has been said about it.
// A place has one error and one warning at most, however often an array repeats it.
type source struct {
	file       string
	decoded    textfile.Text
	lineStarts []offset
	errors     map[offset]string
	warnings   map[offset]string
}

func newSource(file string, decoded textfile.Text) *source {
	content := decoded.Content
	s := &source{file: file, decoded: decoded, lineStarts: []offset{0}, errors: map[offset]string{}, warnings: map[offset]string{}}
	for i := range len(content) {
		if content[i] == '\n' {
			s.lineStarts = append(s.lineStarts, offset(i+1))
		}
	}
	return s
}

// line counts from 1, and is 0 for the whole file.
func (s *source) line(at offset) int {
	line, _ := slices.BinarySearch(s.lineStarts, at+1)
	return line
}

func (s *source) refuse(at offset, format string, args ...any) {
	if _, said := s.errors[at]; !said && len(s.errors) <= maxErrors {
		s.errors[at] = fmt.Sprintf(format, args...)
	}
}

func (s *source) warn(at offset, format string, args ...any) {
	if _, said := s.warnings[at]; !said {
		s.warnings[at] = fmt.Sprintf(format, args...)
	}
}

func (s *source) failed() bool { return len(s.errors) > 0 }

func (s *source) errorAt(at offset, message string) *parser.Error {
	e := &parser.Error{File: s.file, Line: s.line(at), Message: message}
	if at != wholeFile {
		start := s.lineStarts[e.Line-1]
		e.Column = utf8.RuneCountInString(s.decoded.Content[start:at]) + 1
		e.Source, _, _ = strings.Cut(s.decoded.Content[start:], "\n")
	}
	return e
}

func (s *source) err() parser.ErrorList {
	var list parser.ErrorList
	for _, at := range slices.Sorted(maps.Keys(s.errors)) {
		list = append(list, s.errorAt(at, s.errors[at]))
	}
	if len(list) > maxErrors {
		list[maxErrors] = s.errorAt(wholeFile, "there are more mistakes than these")
	}
	return list
}

// remark is a message about a place.
type remark struct {
	at      offset
	message string
}

func remarkf(at offset, format string, args ...any) *remark {
	return &remark{at, fmt.Sprintf(format, args...)}
}

// sortedWarnings gives each message once for a line.
func (s *source) sortedWarnings() []remark {
	var list []remark
	for at, message := range s.warnings {
		list = append(list, remark{s.lineStarts[s.line(at)-1], message})
	}
	slices.SortFunc(list, func(a, b remark) int {
		return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.message, b.message))
	})
	return slices.Compact(list)
}
