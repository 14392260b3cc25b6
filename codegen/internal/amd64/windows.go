package amd64

import (
	"fmt"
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

func singleOperand(instruction string) bool {
	return strings.Contains(instruction, ".BCST") || strings.Contains(instruction, "SD ")
}

// shorten rewrites the addresses in lines, with the spare registers.
// reach is how far from its base register an instruction's short displacement gets.
func shorten(lines, spare []string, reach func(instruction string) int) (out []string) {
	if len(spare) == 0 {
		return lines
	}
	var block []string
	var accesses []access
	for _, line := range lines {
		vector := strings.HasPrefix(line, "\tV")
		if digits, base := findAddress(line); digits != "" && vector {
			offset, _ := strconv.Atoi(digits)
			if size := 2 * reach(line); offset >= size/2 {
				accesses = append(accesses, access{len(block), offset, window{base, (offset + size/2) / size * size}, digits + "(" + base + ")"})
			}
		}
		block = append(block, line)
		if !vector && !strings.HasPrefix(line, "\t//") {
			out, block, accesses = append(out, shortenBlock(block, spare, accesses)...), nil, nil
		}
	}
	return out
}

// findAddress returns the parts of an operand such as 128(DI). The digits are empty if the line has none.
func findAddress(line string) (digits, base string) {
	before, after, found := strings.Cut(line, "(")
	if !found {
		return "", ""
	}
	base, _, _ = strings.Cut(after, ")")
	return before[len(strings.TrimRight(before, "0123456789")):], base
}

func shortenBlock(lines, registers []string, accesses []access) []string {
	// A window is opened if it serves this many of the next accesses.
	const worthwhile, lookAhead = 3, 400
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
