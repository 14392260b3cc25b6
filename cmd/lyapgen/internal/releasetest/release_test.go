package releasetest

import (
	"crypto/sha256"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/lyapgen/lyapgen/cmd/lyapgen/internal/command"
	"github.com/lyapgen/lyapgen/cmd/lyapgen/internal/releasetest/brake"
	"github.com/lyapgen/lyapgen/cmd/lyapgen/internal/releasetest/henon"
	"github.com/lyapgen/lyapgen/cmd/lyapgen/internal/releasetest/hopf"
	"github.com/lyapgen/lyapgen/runtime"
	"github.com/lyapgen/lyapgen/runtime/cli"
)

// programVariable makes the test binary act as lyapgen, or as the model binary of a released package.
const programVariable = "RELEASETEST_PROGRAM"

// cache is shared by all the tests, so that each model is compiled once.
var cache string

func TestMain(m *testing.M) {
	switch os.Getenv(programVariable) {
	case "lyapgen":
		os.Exit(command.Main(os.Args[1:]))
	case "hopf":
		os.Exit(cli.Main(hopf.DefaultParams().System(), hopf.DefaultOptions(), os.Args))
	case "henon":
		os.Exit(cli.Main(henon.DefaultParams().System(), henon.DefaultOptions(), os.Args))
	case "brake":
		os.Exit(cli.Main(brake.DefaultParams().System(), brake.DefaultOptions(), os.Args))
	}
	var err error
	if cache, err = os.MkdirTemp("", "lyapgen-release-"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(cache)
	m.Run()
}

// workplace is a folder with a copy of the samples.
type workplace struct {
	*testing.T
	folder string
	// regenerated runs a model through today's generator, and not from its released package.
	regenerated bool
}

func newWorkplace(t *testing.T, regenerated bool) *workplace {
	w := &workplace{t, t.TempDir(), regenerated}
	w.check(os.CopyFS(w.folder, os.DirFS("testdata")))
	return w
}

// bothWays runs a test on the released packages, and on those that today's generator makes of the same files.
func bothWays(t *testing.T, test func(*workplace)) {
	t.Run("released package", func(t *testing.T) { test(newWorkplace(t, false)) })
	t.Run("regenerated", func(t *testing.T) {
		if testing.Short() {
			t.Skip("compiles models")
		}
		test(newWorkplace(t, true))
	})
}

func (w *workplace) check(err error) {
	w.Helper()
	if err != nil {
		w.Fatal(err)
	}
}

func (w *workplace) read(name string) string {
	w.Helper()
	text, err := os.ReadFile(filepath.Join(w.folder, name))
	w.check(err)
	return string(text)
}

// try runs a lyapgen command line. Its second word is a file.
func (w *workplace) try(line string) (stdout string, err error) {
	program, args := "lyapgen", strings.Fields(line)
	if model, ok := strings.CutSuffix(args[1], ".sys"); ok && !w.regenerated {
		program, args = model, slices.Delete(args, 1, 2)
	}
	self, err := os.Executable()
	w.check(err)
	var stderr strings.Builder
	cmd := exec.Command(self, args...)
	cmd.Dir, cmd.Stderr = w.folder, &stderr
	cmd.Env = append(os.Environ(), programVariable+"="+program, "LYAPGEN_CACHE="+cache, "GOWORK=off")
	output, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%s: %w: %s", line, err, &stderr)
	}
	return string(output), err
}

func (w *workplace) run(line string) string {
	w.Helper()
	output, err := w.try(line)
	w.check(err)
	return output
}

func (w *workplace) near(what string, got, want []float64) {
	w.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-8 }) {
		w.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func (w *workplace) gives(line string, want exact) {
	w.Helper()
	var got struct{ Exponents, State []float64 }
	w.check(json.Unmarshal([]byte(w.run(line+" --json")), &got))
	w.near(line+": exponents", got.Exponents, want.exponents)
	w.near(line+": state", got.State, want.state)
}

// hasHopfRows checks a finished table of hopf.sys over mu = 0.1, 0.125 … 0.5, at time 8.
func (w *workplace) hasHopfRows(name string) {
	w.Helper()
	rows, err := csv.NewReader(strings.NewReader(w.read(name))).ReadAll()
	w.check(err)
	if len(rows) != 18 {
		w.Fatalf("%s has %d lines, want 18", name, len(rows))
	}
	number := func(cell string) float64 {
		value, err := strconv.ParseFloat(cell, 64)
		w.check(err)
		return value
	}
	for i, row := range rows[1:] {
		mu := 0.1 + 0.025*float64(i)
		got := []float64{number(row[0]), number(row[2]), number(row[3])}
		w.near(name, got, append([]float64{mu}, hopfExact(mu, 0, 8).exponents...))
	}
}

const hopfSweep = "sweep hopf.sys --time 8 --tol 1e-11 --vary mu=0.1:0.5:17 --workers 1"

func TestReleasedPackagesRunOnEveryKernel(t *testing.T) {
	w := newWorkplace(t, false)
	for _, kernel := range runtime.Kernels() {
		flags := " --kernel " + string(kernel)
		w.gives("run hopf.sys --time 8 --tol 1e-11"+flags, hopfExact(0.25, 0, 8))
		w.gives("run hopf.sys --time 8 --tol 1e-11 --method differential"+flags, hopfExact(0.25, 0, 8))
		w.gives("run henon.sys --time 25"+flags, henonExact(25))
		w.gives("run brake.sys --time 3 --tol 1e-11"+flags, brakeExact(3))
		table := string(kernel) + ".csv"
		w.run(hopfSweep + flags + " --out " + table)
		w.hasHopfRows(table)
	}
}

func TestReleasedCheckpointsResume(t *testing.T) {
	alongTheCycle := exact{[]float64{0}, hopfExact(0.25, 100, 9).state}
	samples := []struct {
		file, flags string
		// measured is the span that the file holds, and time the one to which it is resumed.
		measured, time float64
		want           exact
	}{
		{"map", "henon.sys", 12, 25, henonExact(25)},
		{"count-qr", "henon.sys --transient 15 --count 1 --method qr", 8, 14, henonLeading(15, 14)},
		{"before-switch", "brake.sys --tol 1e-11", 0.5, 3, brakeExact(3)},
		{"after-switch", "brake.sys --tol 1e-11", 2.5, 3, brakeExact(3)},
		{"fixed-step", "hopf.sys --step 0.005", 5, 8, hopfExact(0.25, 0, 8)},
		{"count", "hopf.sys --transient 100 --count 1 --tol 1e-11", 5, 9, alongTheCycle},
		{"in-transient", "hopf.sys --transient 12 --tol 1e-11 --max-step 0.01", 0, 4, hopfExact(0.25, 12, 4)},
	}
	bothWays(t, func(w *workplace) {
		for _, s := range samples {
			line := func(time float64) string {
				return fmt.Sprintf("run %s --kernel portable --checkpoint %s.checkpoint --time %v", s.flags, s.file, time)
			}
			// A run that began afresh would give the right values too, but could not know this.
			if s.measured > 0 {
				if _, err := w.try(line(s.measured / 4)); err == nil || !strings.Contains(err.Error(), "already measured") {
					w.Errorf("%s: a shorter time gave %v", s.file, err)
				}
			}
			w.gives(line(s.time), s.want)
			w.gives(line(s.time), s.want) // from the file as it is written today
		}
	})
}

func TestReleasedSweepResumesWithItsColumns(t *testing.T) {
	bothWays(t, func(w *workplace) {
		begun := w.read("flow.csv")
		w.run(hopfSweep + " --kernel portable --out flow.csv")
		w.hasHopfRows("flow.csv")
		if !strings.HasPrefix(w.read("flow.csv"), begun) {
			w.Errorf("the rows that were there have changed:\n%s", w.read("flow.csv"))
		}
	})
}

func TestReleasedFilesAreDrawn(t *testing.T) {
	w := newWorkplace(t, false)
	for i, file := range []string{"result.json", "result.json --kind inverse", "result.json --kind spectrum", "result.json --kind orbit", "flow.csv"} {
		picture := fmt.Sprint(i, ".svg")
		w.run("plot " + file + " -o " + picture)
		if svg := w.read(picture); !strings.Contains(svg, "<svg") || !strings.Contains(svg, "hopf") {
			w.Errorf("%s: no picture with the model's name:\n%.500s", file, svg)
		}
	}
}

func TestReleasedFilesAreUnchanged(t *testing.T) {
	w := newWorkplace(t, false)
	for line := range strings.Lines(w.read("SHA256SUMS")) {
		want, path, _ := strings.Cut(strings.TrimSpace(line), "  ")
		content, err := os.ReadFile(path)
		w.check(err)
		if fmt.Sprintf("%x", sha256.Sum256(content)) != want {
			t.Errorf("%s is no longer as the release wrote it: restore it, and mend the code that needed the change", path)
		}
	}
}
