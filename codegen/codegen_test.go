package codegen_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/lyapgen/lyapgen/codegen"
	"github.com/lyapgen/lyapgen/jacobian"
	"github.com/lyapgen/lyapgen/parser"
)

func TestArchChoosesTheAssembly(t *testing.T) {
	for _, text := range []string{"x' = -x\ninit x = 1", "x' = -x(t - 1)\ninit x = 1"} {
		system, err := parser.Parse("model.sys", []byte(text), parser.Options{})
		if err != nil {
			t.Fatal(err)
		}
		plan, err := jacobian.Derive(system)
		if err != nil {
			t.Fatal(err)
		}
		for arch, want := range map[string][]string{"": {"amd64", "arm64"}, "arm64": {"arm64"}, "riscv64": nil} {
			files, err := codegen.Generate(plan, codegen.Options{Package: "model", Arch: arch})
			var got []string
			var calls, declares bool
			for _, file := range files {
				if name, isAssembly := strings.CutSuffix(file.Name, ".s"); isAssembly {
					got = append(got, strings.TrimPrefix(name, "kernel_gen_"))
				}
				calls = calls || file.Name == "kernel_gen.go" && strings.Contains(string(file.Text), "vectorKernels()")
				declares = declares || file.Name == "kernel_gen_other.go"
			}
			if err != nil || !slices.Equal(got, want) || calls != declares {
				t.Errorf("%q for %q: assembly for %v, want %v; vectorKernels is called: %v, and declared: %v; %v", text, arch, got, want, calls, declares, err)
			}
		}
	}
}
