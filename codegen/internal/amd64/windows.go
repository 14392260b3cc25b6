package amd64

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A kernel's loop is thousands of instructions, and runs as fast as the CPU
// can fetch them. An instruction is a third shorter if its displacement fits in
// one byte, so spare registers are pointed at the parts of memory in use.

// window is the memory that one byte of displacement reaches from base+centre.
type window struct {
	base   string
	centre int
}

type access struct {
	line, offset int
	window       window
	text         string
}

// shorten rewrites the addresses in lines. reach is how far from its base register a short displacement gets.
func shorten(lines []string, reach func(base string) int) (out []string) {
	address := regexp.MustCompile(`(\d+)\((DI|SI|R8|R9)\)`)
	var block []string
	var accesses []access
	for _, line := range lines {
		if match := address.FindStringSubmatch(line); match != nil && strings.HasPrefix(line, "\tV") {
			offset, _ := strconv.Atoi(match[1])
			if size := 2 * reach(match[2]); offset >= size/2 {
				accesses = append(accesses, access{len(block), offset, window{match[2], (offset + size/2) / size * size}, match[0]})
			}
		}
		if block = append(block, line); !strings.HasPrefix(line, "\tV") && !strings.HasPrefix(line, "\t//") {
			out, block, accesses = append(out, shortenBlock(block, accesses)...), nil, nil
		}
	}
	return out
}

func shortenBlock(lines []string, accesses []access) []string {
	const lookAhead, worthwhile = 400, 3
	registers := []string{"AX", "BX", "CX", "DX", "R11", "R13", "R15"}
	held := make([]window, len(registers))
	for i, a := range accesses {
		ahead := accesses[i:min(len(accesses), i+lookAhead)]
		nextUse := func(w window) int {
			if at := slices.IndexFunc(ahead, func(b access) bool { return b.window == w }); at >= 0 {
				return at
			}
			return len(ahead)
		}
		r, setUp := slices.Index(held, a.window), ""
		if r < 0 {
			r = slices.Index(held, slices.MaxFunc(held, func(v, w window) int { return nextUse(v) - nextUse(w) }))
			uses := 0
			for _, b := range ahead[:nextUse(held[r])] {
				if b.window == a.window {
					uses++
				}
			}
			if uses < worthwhile {
				continue
			}
			held[r], setUp = a.window, fmt.Sprintf("\tLEAQ %d(%s), %s\n", a.window.centre, a.window.base, registers[r])
		}
		lines[a.line] = setUp + strings.Replace(lines[a.line], a.text, fmt.Sprintf("%d(%s)", a.offset-a.window.centre, registers[r]), 1)
	}
	return lines
}
