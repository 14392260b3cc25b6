package main

import (
	"fmt"
	"os"
	"strconv"
	"strings"
)

// recorder returns testdata/recorder.go, built with a model in a module of its own.
func (b *bench) recorder(name string) string {
	folder := b.path("recorder-" + name)
	program := folder + "/recorder"
	if _, missing := os.Stat(program); missing == nil {
		return program
	}
	b.once(b.path("lyapgen"), "gen", "testdata/"+name+".sys", "-o", folder+"/model", "--no-sweep")
	b.once("cp", "cmd/bench/testdata/recorder.go", "go.mod", "go.sum", folder)
	const module = "github.com/lyapgen/lyapgen"
	b.once("go", "mod", "edit", "-module=recorder", "-require="+module+"@v0.0.0", "-replace="+module+"="+must(os.Getwd()), folder+"/go.mod")
	b.once("go", "build", "-C", folder, "-o", program, ".")
	return program
}

// recordedRuns prints what rows cost in a run, without covariant vectors and with them.
func (b *bench) recordedRuns() {
	const (
		lorenz, rossler = `"transient": 50, "time": 50000`, `"transient": 500, "time": 200000`
		ring, henon     = `"transient": 1500, "time": 10000`, `"transient": 100, "time": 1e7`
		step            = "each step"
	)
	header("Run", "Rows", "Steps for each row", "Plain step, ns", "`--orbit`", "With `--vectors`")
	for _, c := range []struct{ name, model, options, rows, sampling string }{
		{"Lorenz", "lorenz", lorenz, step, ""},
		{"", "lorenz", lorenz, "`--peaks z`", `"peaks": "z",`},
		{"", "lorenz", lorenz, "`--every 1`", `"every": 1,`},
		{"", "lorenz", lorenz, "`--every 0.01`", `"every": 0.01,`},
		{"Lorenz, `--count 2`", "lorenz", lorenz + `, "count": 2`, step, ""},
		{"Rössler", "rossler", rossler, step, ""},
		{"", "rossler", rossler, "`--peaks x`", `"peaks": "x",`},
		{"Lorenz-96, 40 variables", "lorenz96", ring, step, ""},
		{"", "lorenz96", ring, "`--every 1`", `"every": 1,`},
		{"Lorenz-96, `--count 4`", "lorenz96", ring + `, "count": 4`, step, ""},
		{"Lorenz-96, `--count 16`", "lorenz96", ring + `, "count": 16`, step, ""},
		{"", "lorenz96", ring + `, "count": 16`, "`--every 1`", `"every": 1,`},
		{"Hénon's map", "henon", henon, "each iteration", ""},
		{"", "henon", henon, "`--every 1000`", `"every": 1000,`},
	} {
		measure := func(vectors bool) []string {
			sampling := fmt.Sprintf(`{%s "vectors": %t}`, c.sampling, vectors)
			return strings.Fields(string(b.once(oneCore([]string{b.recorder(c.model), strconv.Itoa(b.rounds), "{" + c.options + "}", sampling})...).output))
		}
		alone, with := measure(false), measure(true)
		fmt.Printf("| %s | %s | %s | %s | %s | %s |\n", c.name, c.rows, alone[0], alone[1], alone[2], with[2])
	}
}
