package main

import (
	"fmt"
	"path/filepath"
	"regexp"
)

// wide times a varied set of flows against C++ that is written for each at equal accuracy, and then Hénon's map.
// The flows' script makes three rounds of its own, and needs Debian's python3-sympy.
func (b *bench) wide() {
	script := append([]string{"/usr/bin/python3", "testdata/baseline/rival.py", b.path("lyapgen")}, must(filepath.Glob("testdata/speed/*.sys"))...)
	report := string(b.once(script...).output)
	header("Model", "One orbit", "A sweep", "Error of the sum")
	for _, row := range regexp.MustCompile(`(?m)^(\w+) +orbit +(\S+) +sweep +(\S+) +error (\S+)$`).FindAllStringSubmatch(report, -1) {
		fmt.Printf("| `%s` | %s | %s | %s |\n", row[1], row[2], row[3], row[4])
	}
	all := regexp.MustCompile(`orbit (\S+) \(worst (\S+)\), sweep (\S+) \(worst (\S+)\)`).FindStringSubmatch(report)
	fmt.Printf("| **Geometric mean** | %s | %s | |\n| **Worst** | %s | %s | |\n", all[1], all[3], all[2], all[4])

	runs := b.interleave(oneCore(b.line(b.native("henon"), "1e8")), oneCore(b.line(b.model("henon"), "--json --time 1e8")))
	fmt.Printf("| Hénon's map, 10⁸ iterations | %.2f | | |\n", runs[0].over(runs[1]))
}
