package main

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"slices"
)

// tally sorts the verdicts of short runs by what a long one says.
type tally struct {
	points, right, undecided, wrong int
	// outlasted counts the runs that were chaotic, where the long one saw that chaos end.
	outlasted int
}

func (t *tally) add(short, long string) {
	t.points++
	switch {
	case short == "undecided":
		t.undecided++
	case short == long:
		t.right++
	case short == "chaotic" && long == "undecided":
		t.outlasted++
	default:
		t.wrong++
	}
}

func (t tally) print(family, how string) {
	share := func(count int) string { return fmt.Sprintf("%d (%.2f%%)", count, 100*float64(count)/float64(t.points)) }
	fmt.Printf("| %s | %s | %d | %s | %s | %s |\n", family, how, t.points, share(t.undecided), share(t.outlasted), share(t.wrong))
}

// verdicts compares the verdicts at the default time, of sweeps and of single runs, with those of sweeps 1,000 times longer.
func (b *bench) verdicts() {
	header("Family", "As", "Points", "Undecided", "Chaos that ends later", "Wrong")
	var allSwept, allSingle tally
	for _, family := range []struct{ model, parameter, values string }{
		{"logistic", "r", "2.5:4:601"}, {"henon", "a", "0.1:1.4:601"}, {"rossler", "c", "2:8:401"},
		{"duffing", "gamma", "0.1:0.5:301"}, {"hindmarsh_rose", "I", "1:4:201"},
	} {
		binary, axis := b.model(family.model), family.parameter+"="+family.values
		sweep := func(time string) [][]string {
			table := b.once(b.line(binary, "sweep --out @/out.csv --vary "+axis+" --time "+time)...).output
			return must(csv.NewReader(bytes.NewReader(table)).ReadAll())
		}
		short, long := sweep("1e3"), sweep("1e6")
		column := slices.Index(long[0], "verdict")
		var swept, single tally
		for i := 1; i < len(long); i++ {
			var run struct{ Verdict string }
			must(0, json.Unmarshal(b.once(binary, "--json", "--set", family.parameter+"="+long[i][0]).output, &run))
			swept.add(short[i][column], long[i][column])
			allSwept.add(short[i][column], long[i][column])
			single.add(run.Verdict, long[i][column])
			allSingle.add(run.Verdict, long[i][column])
		}
		swept.print(family.model+", "+axis, "a sweep")
		single.print("", "single runs")
	}
	allSwept.print("All", "a sweep")
	allSingle.print("", "single runs")
}
