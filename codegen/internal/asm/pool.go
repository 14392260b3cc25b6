package asm

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lyapgen/lyapgen/codegen/internal/ir"
)

// pool is a routine's constants and tables.
type pool struct {
	symbol     string
	base       ir.Pointer
	lanes      int
	broadcasts bool
	words      []uint64
	places     map[*ir.Value]int
	repeated   map[int]bool // the words that start a constant written out for every lane
}

func newPool(t Target, r *ir.Routine) *pool {
	return &pool{symbol: r.Name + "Constants<>", base: ir.Pointer(r.Pointers()), lanes: r.Lanes, broadcasts: t.Broadcasts, places: map[*ir.Value]int{}, repeated: map[int]bool{}}
}

// constant returns the place of a Const or a Vector. It is written out for every lane unless the target broadcasts.
func (p *pool) constant(v *ir.Value) Operand {
	single := v.Op == ir.Const && p.broadcasts
	if _, known := p.places[v]; !known {
		p.places[v] = 8 * len(p.words)
		switch {
		case single:
			p.words = append(p.words, v.Bits)
		case v.Op == ir.Const:
			p.repeated[len(p.words)] = true
			p.words = append(p.words, slices.Repeat([]uint64{v.Bits}, p.lanes)...)
		default:
			for _, x := range v.Numbers {
				p.words = append(p.words, math.Float64bits(x))
			}
		}
	}
	return Operand{InMemory: true, Base: p.base, Bytes: p.places[v], Single: single}
}

// table returns the place of some words, which it adds unless they are there.
func (p *pool) table(words []uint64) int {
	for at := 0; at+len(words) <= len(p.words); at++ {
		if slices.Equal(p.words[at:at+len(words)], words) {
			return 8 * at
		}
	}
	at := len(p.words)
	p.words = append(p.words, words...)
	for !p.broadcasts && len(p.words)%p.lanes != 0 { // the vectors that follow stay aligned
		p.words = append(p.words, 0)
	}
	return 8 * at
}

// Preamble returns what must stand before the target's routines in their file.
func (t Target) Preamble() string {
	if t.Broadcasts {
		return ""
	}
	var lanes []string
	for lane := range t.Lanes {
		lanes = append(lanes, fmt.Sprintf("DATA pool+(at+%d)(SB)/8, $bits", 8*lane))
	}
	return fmt.Sprintf("\n#define EVERY_LANE%d(pool, at, bits) %s\n", t.Lanes, strings.Join(lanes, "; "))
}

func (p *pool) print(out *bytes.Buffer) {
	if len(p.words) == 0 {
		return
	}
	out.WriteString("\n")
	for i := 0; i < len(p.words); i++ {
		switch word := p.words[i]; {
		case word == 0:
		case p.repeated[i]:
			fmt.Fprintf(out, "EVERY_LANE%d(%s, %d, %#016x)\n", p.lanes, p.symbol, 8*i, word)
			i += p.lanes - 1
		default:
			fmt.Fprintf(out, "DATA %s+%d(SB)/8, $%#016x\n", p.symbol, 8*i, word)
		}
	}
	fmt.Fprintf(out, "GLOBL %s(SB), RODATA|NOPTR, $%d\n", p.symbol, 8*len(p.words))
}
