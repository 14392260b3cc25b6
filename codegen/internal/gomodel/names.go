package gomodel

import (
	"fmt"
	"go/token"
	"go/types"
	"maps"
	"strings"
	"unicode"
)

// namer turns users' names into distinct Go identifiers.
type namer struct{ taken map[string]int }

func newNamer(reserved ...string) namer {
	n := namer{map[string]int{}}
	for _, name := range reserved {
		n.taken[name] = 1
	}
	return n
}

func (n namer) clone() namer { return namer{maps.Clone(n.taken)} }

// identifier keeps what Go allows of a name, and spells a prime as Dot.
func identifier(name string) string {
	name = strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return '_'
	}, strings.ReplaceAll(name, "'", "Dot"))
	for strings.Contains(name, "__") {
		name = strings.ReplaceAll(name, "__", "_")
	}
	if strings.Trim(name, "_") == "" || !token.IsIdentifier(name+"_") {
		return "v" + name
	}
	return name
}

// fresh returns an identifier close to name that has not been given out.
func (n namer) fresh(name string) string {
	base := identifier(name)
	if token.IsKeyword(base) || types.Universe.Lookup(base) != nil {
		base += "_"
	}
	for name = base; n.taken[name] > 0; {
		n.taken[base]++
		name = fmt.Sprint(base, n.taken[base])
	}
	n.taken[name] = 1
	return name
}

// exported is fresh for a name that other packages can use.
func (n namer) exported(name string) string {
	runes := []rune(identifier(name))
	if runes[0] = unicode.ToUpper(runes[0]); !unicode.IsUpper(runes[0]) {
		return n.fresh("P" + string(runes))
	}
	return n.fresh(string(runes))
}
