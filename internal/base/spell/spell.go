// Package spell suggests the name that a misspelt one was meant to be.
package spell

import "strings"

// Nearest returns the candidate that name is most likely a misspelling of, or "".
func Nearest(name string, candidates []string) string {
	typed := []rune(strings.ToLower(name))
	// A name of one letter is one edit from all the others, so only its case may differ.
	best, fewest := "", min((len(typed)+1)/3, 3)+1
	for _, candidate := range candidates {
		meant := []rune(strings.ToLower(candidate))
		if candidate == name || len(meant) > len(typed)+3 || len(typed) > len(meant)+3 {
			continue
		}
		if n := edits(typed, meant); n < fewest || n == fewest && candidate < best {
			best, fewest = candidate, n
		}
	}
	return best
}

// Suggest returns the end of a message that offers the Nearest candidate, or "".
func Suggest(name string, candidates []string) string {
	if nearest := Nearest(name, candidates); nearest != "" {
		return "; did you mean " + nearest + "?"
	}
	return ""
}

// edits counts the insertions, deletions, changes and swaps of neighbours that turn a into b.
func edits(a, b []rune) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			row[j+1] = min(old[j], old[j+1], row[j]) + 1
			if a[i] == b[j] {
				row[j+1] = min(row[j+1], old[j])
			}
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
