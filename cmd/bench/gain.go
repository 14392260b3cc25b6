package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
)

// generalMain is a model's program that, given the first argument "general", forgets its kernels.
const generalMain = `package main

import (
	"os"

	"bench/model"
	"github.com/lyapgen/lyapgen/runtime/cli"
)

func main() {
	system := model.DefaultParams().System()
	if os.Args[1] == "general" {
		plain := *system.Model
		plain.Fused, system.Model = nil, &plain
	}
	os.Exit(cli.Main(system, model.DefaultOptions(), os.Args[1:]))
}
`

// eitherWay returns a program for a model in testdata, whose first argument is "general" or "fused".
func (b *bench) eitherWay(name string, flags ...string) string {
	const module = "github.com/lyapgen/lyapgen"
	folder := b.path("either-" + name)
	must(0, os.MkdirAll(folder, 0o777))
	mod := bytes.Replace(must(os.ReadFile("go.mod")), []byte(module), []byte("bench"), 1)
	mod = fmt.Appendf(mod, "\nrequire %s v0.0.0\nreplace %[1]s => %q\n", module, must(os.Getwd()))
	for file, text := range map[string][]byte{"go.mod": mod, "go.sum": must(os.ReadFile("go.sum")), "main.go": []byte(generalMain)} {
		must(0, os.WriteFile(filepath.Join(folder, file), text, 0o666))
	}
	b.once(append([]string{b.path("lyapgen"), "gen", "testdata/" + name + ".sys", "-o", filepath.Join(folder, "model")}, flags...)...)
	b.once("go", "build", "-C", folder, "-buildvcs=false", "-o", name)
	return filepath.Join(folder, name)
}

// gainCase is a model in testdata, the flags of one orbit, and a sweep's range, its number of points and their flags.
type gainCase struct {
	model, orbit, axis string
	points             int
	point              string
}

// gains prints how many times faster the kernels are than the general stepper.
func (b *bench) gains(cases []gainCase) {
	header("Model", "One orbit", "Gain", "Sweep", "Gain", "ms a point")
	for _, c := range cases {
		binary := b.eitherWay(c.model)
		compare := func(args string) (general, fused series) {
			both := b.interleave(oneCore(b.line(binary, "general "+args)), oneCore(b.line(binary, "fused "+args)))
			return both[0], both[1]
		}
		general, fused := compare("--workers 1 " + c.orbit)
		fmt.Printf("| `%s.sys` | `%s` | %.1f ", c.model, c.orbit, general.over(fused))
		general, fused = compare(fmt.Sprintf("sweep --workers 1 --out @/out.csv --vary %s:%d %s", c.axis, c.points, c.point))
		fmt.Printf("| %d points, `%s` | %.1f | %.2g |\n", c.points, c.point, general.over(fused), 1e3*fused.time()/float64(c.points))
	}
}
