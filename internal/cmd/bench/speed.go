package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lyapgen/lyapgen/runtime"
	"github.com/lyapgen/lyapgen/runtime/abi"
)

// job is the same work for both sides.
type job struct {
	title, model   string
	time, interval float64 // the baseline's
	args           string  // ours
	exactSum       float64
}

const lorenzSweep = "sweep --vary rho=27.5:28.5:128 --time 1000 --out @/out.csv"

func jobs() []job {
	return []job{
		{"Lorenz", "lorenz", 1e5, 0.5, "--json --time 100000", -41.0 / 3},
		{"Duffing", "duffing", 5e5, 2, "--json --time 500000", -0.25},
		{"Lorenz-96", "lorenz96", 1000, 0.5, "--json --time 1000", -40},
		{"Lorenz sweep", "lorenz", 128000, 0.5, lorenzSweep, -41.0 / 3},
	}
}

func (b *bench) baseline(j job, tolerance float64) []string {
	return oneCore(b.line(b.native("benettin"), fmt.Sprint(j.model, " rkf78 ", tolerance, " ", j.time, " ", j.interval)))
}

// sumError returns the error of a result's sum, or the largest among a sweep's rows.
func (j job) sumError(output []byte) (worst float64) {
	if output[0] == '{' {
		return math.Abs(decode(output).Sum - j.exactSum)
	}
	records := must(csv.NewReader(bytes.NewReader(output)).ReadAll())
	for _, record := range records[1:] {
		worst = max(worst, math.Abs(must(strconv.ParseFloat(record[slices.Index(records[0], "sum")], 64))-j.exactSum))
	}
	return worst
}

func (b *bench) speed() {
	kernels := runtime.Kernels()
	slices.Reverse(kernels)
	var methods, shares []string
	attemptsPerTime := map[string]float64{}
	header("Job", "Kernel", "C++, s", "lyapgen, s", "Times as fast", "Error of the sum, C++", "lyapgen")
	for _, j := range jobs() {
		binary := b.model(j.model)
		commands := [][]string{b.baseline(j, 1e-9), oneCore(b.line(binary, j.args+" --method qr"))}
		for _, kernel := range kernels {
			commands = append(commands, oneCore(b.line(binary, j.args+" --kernel "+string(kernel))))
		}
		runs := b.interleave(commands...)
		theirs, qr, ours := runs[0], runs[1], runs[2:]
		for i, kernel := range kernels {
			fmt.Printf("| %s | %s | %.3f | %.3f | %.2f | %.1e | %.1e |\n", j.title, kernel, theirs.time(), ours[i].time(), theirs.over(ours[i]), j.sumError(theirs.output), j.sumError(ours[i].output))
			if j.args != lorenzSweep {
				r := decode(ours[i].output)
				attemptsPerTime[j.model] = (r.Steps + r.Rejected) / j.time
			}
			if kernel != runtime.AVX512 && slices.Contains(kernels, runtime.AVX2) { // the peak is measured with AVX2
				rate := b.instructions(j, kernel) * attemptsPerTime[j.model] * j.time / ours[i].time()
				shares = append(shares, fmt.Sprintf("| %s | %s | %.2f | %.0f%% |", j.title, kernel, rate/1e9, 100*rate/b.peak()))
			}
		}
		methods = append(methods, fmt.Sprintf("| %s | lambda / qr | %.3f | %.3f | %.2f |", j.title, ours[0].time(), qr.time(), ours[0].over(qr)))
	}
	fixed := "--time 10000 --stepper rk4 --step 0.01 --method "
	runs := b.interleave(oneCore(b.line(b.model("lorenz"), fixed+"differential")), oneCore(b.line(b.model("lorenz"), fixed+"qr")))
	methods = append(methods, fmt.Sprintf("| Lorenz, rk4 at 0.01 | differential / qr | %.3f | %.3f | %.2f |", runs[0].time(), runs[1].time(), runs[0].over(runs[1])))
	fmt.Println()
	header("Job", "Methods", "First, s", "Second, s", "Ratio")
	fmt.Println(strings.Join(methods, "\n") + "\n")
	header("Job", "Kernel", "Multiplying instructions, 10⁹ a second", "Share of the peak")
	fmt.Println(strings.Join(shares, "\n"))
}

// peak returns how many vector multiply-adds the core can start in a second.
func (b *bench) peak() float64 {
	var rates []float64
	for range 3 {
		rates = append(rates, must(strconv.ParseFloat(strings.TrimSpace(string(b.once(oneCore([]string{b.native("peak")})...).output)), 64)))
	}
	return median(rates)
}

// instructions returns the multiplications and multiply-adds that a kernel issues for one orbit's attempt at a step.
func (b *bench) instructions(j job, kernel runtime.Kernel) float64 {
	folder := b.path("package" + j.model)
	b.once(b.path("lyapgen"), "gen", "testdata/"+j.model+".sys", "-o", folder)
	file, function, orbits := "kernel_gen.go", "portable", 1.0
	if kernel == runtime.AVX2 {
		if file, function = "kernel_gen_amd64.go", "packedAVX2"; j.args == lorenzSweep {
			function, orbits = "batchAVX2", 4
		}
	}
	if text, err := os.ReadFile(folder + "/" + file); err == nil {
		return must(strconv.ParseFloat(string(regexp.MustCompile(`takes (\d+) .*\nfunc ` + function).FindSubmatch(text)[1]), 64)) / orbits
	}
	// The general kernel, on Lorenz-96: for each of 40 × 40 components, four entries of the Jacobian a stage, and the tableau.
	tableau, count := abi.Verner(), 0.0
	for _, weight := range slices.Concat(slices.Concat(tableau.A...), tableau.B, tableau.E) {
		if weight != 0 {
			count++
		}
	}
	if count = 40 * 40 * (count + 4*float64(len(tableau.B))); kernel == runtime.AVX2 {
		return count / 4
	}
	return count
}

func (b *bench) scaling() {
	header("Job", "One worker, s", "Two, s", "Times as fast")
	for _, c := range []struct{ title, binary, args string }{
		{"Lorenz sweep, 1,024 points", b.model("lorenz"), strings.Replace(lorenzSweep, ":128", ":1024", 1)},
		{"Lorenz sweep, 128 points", b.model("lorenz"), lorenzSweep},
		{"Lorenz-96, N = 400, time 50", b.model("lorenz96", "--set=N=400"), "--time 50"},
	} {
		runs := b.interleave(b.line(c.binary, c.args+" --workers 1"), b.line(c.binary, c.args+" --workers 2"))
		fmt.Printf("| %s | %.3f | %.3f | %.2f |\n", c.title, runs[0].time(), runs[1].time(), runs[0].over(runs[1]))
	}
	fmt.Println()
	header("Job", "Seconds", "Memory, MB")
	for _, c := range []struct{ title, binary, args string }{
		{"Lorenz, time 10⁵", b.model("lorenz"), "--time 1e5"},
		{"Lorenz, time 10⁶", b.model("lorenz"), "--time 1e6"},
		{"Hénon sweep, 10⁴ points", b.model("henon"), "sweep --vary a=0:1.5:100 --vary b=0:0.4:100 --out @/out.table"},
		{"Hénon sweep, 10⁶ points", b.model("henon"), "sweep --vary a=0:1.5:1000 --vary b=0:0.4:1000 --out @/out.table"},
	} {
		m, memory := b.megabytes(b.line(c.binary, c.args))
		fmt.Printf("| %s | %.2f | %.0f |\n", c.title, m.seconds, memory)
	}
}

func (b *bench) networks() {
	b.model("decay") // Go's cache now holds the runtime
	header("Model", "N", "Exponents", "Build, s", "Build, MB", "Run, s", "Run, MB")
	for _, c := range []struct {
		model    string
		n, count int
	}{{"kuramoto", 50, 50}, {"kuramoto", 500, 50}, {"lorenz96", 1000, 10}, {"lorenz96", 10000, 10}} {
		build, buildMemory := b.megabytes(b.line(b.path("lyapgen"), fmt.Sprintf("build %s --set N=%d -o @/network", b.unseen(c.model), c.n)))
		run, runMemory := b.megabytes(b.line(b.path("network"), fmt.Sprint("--time 100 --count ", c.count)))
		fmt.Printf("| %s | %d | %d | %.2f | %.0f | %.2f | %.0f |\n", c.model, c.n, c.count, build.seconds, buildMemory, run.seconds, runMemory)
	}
}

// unseen returns a copy of a model that no cache has seen.
func (b *bench) unseen(model string) string {
	file := must(os.CreateTemp(b.folder, model+"*.sys"))
	defer file.Close()
	must(file.Write(must(os.ReadFile("testdata/" + model + ".sys"))))
	return file.Name()
}

func (b *bench) latency() {
	binary := b.model("lorenz")
	var fresh []float64
	for range b.rounds {
		fresh = append(fresh, b.once(b.path("lyapgen"), "run", b.unseen("lorenz")).seconds)
	}
	const long = "--time 300000"
	runs := b.interleave([]string{binary}, b.line(b.path("lyapgen"), "run testdata/lorenz.sys"),
		b.line(binary, long), b.line(binary, long+" --json --history @/out.history --checkpoint @/out.checkpoint"))
	header("Lorenz", "Seconds")
	fmt.Printf("| `lyapgen run`, a new model | %.2f |\n| `lyapgen run`, cached | %.3f |\n| its binary | %.3f |\n", median(fresh), runs[1].time(), runs[0].time())
	fmt.Printf("\nWith --json, --history and --checkpoint a run takes %.3f times as long.\n", runs[3].over(runs[2]))
}
