package main

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lyapgen/lyapgen/runtime"
	"github.com/lyapgen/lyapgen/runtime/abi"
)

// peak returns how many multiply-adds of this width the core can start in a second, at best.
func (b *bench) peak(lanes int) float64 {
	if b.peaks[lanes] == 0 {
		for range 3 * b.rounds {
			output := b.once(oneCore([]string{b.native("peak"), fmt.Sprint(lanes)})...).output
			b.peaks[lanes] = max(b.peaks[lanes], must(strconv.ParseFloat(strings.TrimSpace(string(output)), 64)))
		}
	}
	return b.peaks[lanes]
}

// instructions returns the multiplications and multiply-adds that a kernel issues for one orbit's attempt at a step, and their width.
func (b *bench) instructions(j job, kernel runtime.Kernel) (count float64, lanes int) {
	folder := b.path("package" + j.model)
	b.once(b.path("lyapgen"), "gen", "testdata/"+j.model+".sys", "-o", folder)
	file, function := "kernel_gen_amd64.go", "packed"+strings.ToUpper(string(kernel))
	if kernel == runtime.Portable {
		file, function = "kernel_gen.go", "portable"
	} else if j.args == lorenzSweep {
		function = "batch" + strings.ToUpper(string(kernel))
	}
	text, _ := os.ReadFile(folder + "/" + file) // a large model has no such file, or no such function in it
	if stated := regexp.MustCompile(`takes (\d+) .* (\d+) wide\.\nfunc ` + function).FindStringSubmatch(string(text)); stated != nil {
		count, lanes = must(strconv.ParseFloat(stated[1], 64)), must(strconv.Atoi(stated[2]))
		if j.args == lorenzSweep {
			count /= float64(lanes)
		}
		return count, lanes
	}
	// The tangents of Lorenz-96: for each of 40 × 40 components, four entries of the Jacobian a stage, and the tableau.
	tableau := abi.Verner()
	for _, weight := range slices.Concat(slices.Concat(tableau.A...), tableau.B, tableau.E) {
		if weight != 0 {
			count++
		}
	}
	lanes = map[runtime.Kernel]int{runtime.Portable: 1, runtime.AVX2: 4, runtime.AVX512: 8}[kernel]
	return 40 * 40 * (count + 4*float64(len(tableau.B))) / float64(lanes), lanes
}
