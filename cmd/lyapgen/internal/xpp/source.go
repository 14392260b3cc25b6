package xpp

import (
	"fmt"
	"maps"
	"slices"

	"github.com/lyapgen/lyapgen/internal/front/syntax"
	"github.com/lyapgen/lyapgen/internal/front/textfile"
	"github.com/lyapgen/lyapgen/parser"
)

// offset is a place in the decoded file, in bytes. It is narrower than syntax.Pos because a span keeps one for every byte.
type offset int32

const wholeFile = offset(syntax.NoPos)

const maxErrors = 20

// source is the decoded file, and what has been said about it.
// A place has one error and one warning at most, however often an array repeats it.
type source struct {
	text     *syntax.Lines
	decoded  textfile.Text
	errors   map[offset]string
	warnings map[offset]warning
}

func newSource(file string, decoded textfile.Text) *source {
	return &source{syntax.NewLines(file, decoded.Content), decoded, map[offset]string{}, map[offset]warning{}}
}

// line counts from 1, and is 0 for the whole file.
func (s *source) line(at offset) int { return s.text.Line(syntax.Pos(at)) }

func (s *source) refuse(at offset, format string, args ...any) {
	if _, said := s.errors[at]; !said && len(s.errors) <= maxErrors {
		s.errors[at] = fmt.Sprintf(format, args...)
	}
}

func (s *source) warn(at offset, format string, args ...any) {
	if _, said := s.warnings[at]; !said {
		s.warnings[at] = warning{at, fmt.Sprintf(format, args...), format}
	}
}

func (s *source) failed() bool { return len(s.errors) > 0 }

func (s *source) errorAt(at offset, message string) *parser.Error {
	return s.text.ErrorAt(syntax.Pos(at), message)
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
