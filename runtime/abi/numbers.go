package abi

import (
	"strconv"
	"strings"
)

// Numbers unpacks a table that the generator wrote as text, with a space after each number.
func Numbers(text string) []float64 {
	numbers := make([]float64, 0, strings.Count(text, " "))
	for field := range strings.FieldsSeq(text) {
		v, _ := strconv.ParseFloat(field, 64) // written by strconv, so it reads back
		numbers = append(numbers, v)
	}
	return numbers
}
