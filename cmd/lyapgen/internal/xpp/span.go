package xpp

import (
	"regexp"
	"strings"
)

const blanks = " \t\f\v"

// span is text that remembers where each byte came from, through joined lines and expanded subscripts.
type span struct {
	text   string
	places []offset // one longer than text: the last is where the text ends
}

func (s span) start() offset { return s.places[0] }

func (s span) slice(from, to int) span { return span{s.text[from:to], s.places[from : to+1]} }

func (s span) from(i int) span { return s.slice(i, len(s.text)) }

func (s span) trimmed() span {
	s = s.slice(0, len(strings.TrimRight(s.text, blanks)))
	return s.from(len(s.text) - len(strings.TrimLeft(s.text, blanks)))
}

// cut splits s round the first separator. Without one, after is empty.
func (s span) cut(separator string) (before, after span, found bool) {
	i := strings.Index(s.text, separator)
	if i < 0 {
		return s, s.from(len(s.text)), false
	}
	return s.slice(0, i), s.from(i + len(separator)), true
}

// fields returns the runs of s that have none of the separators.
func (s span) fields(separators string) []span {
	var fields []span
	for s.text != "" {
		end := strings.IndexAny(s.text, separators)
		if end < 0 {
			return append(fields, s)
		}
		if end > 0 {
			fields = append(fields, s.slice(0, end))
		}
		s = s.from(end + 1)
	}
	return fields
}

// submatches returns the match of a pattern whose groups all take part, and then each group. It is nil if there is none.
func submatches(pattern *regexp.Regexp, s span) (parts []span) {
	found := pattern.FindStringSubmatchIndex(s.text)
	for i := 0; i < len(found); i += 2 {
		parts = append(parts, s.slice(found[i], found[i+1]))
	}
	return parts
}

type spanBuilder struct {
	text   []byte
	places []offset
}

func (b *spanBuilder) add(s span) {
	b.text = append(b.text, s.text...)
	b.places = append(b.places, s.places[:len(s.text)]...)
}

// insert adds text that stands for whatever is at one place.
func (b *spanBuilder) insert(text string, at offset) {
	b.text = append(b.text, text...)
	for range len(text) {
		b.places = append(b.places, at)
	}
}

func (b *spanBuilder) finish(end offset) span { return span{string(b.text), append(b.places, end)} }

func withoutBlanks(text string) string { return strings.Join(strings.Fields(text), "") }
