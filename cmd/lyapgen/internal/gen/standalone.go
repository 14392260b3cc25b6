package gen

import (
	"bytes"
	"fmt"
	"go/format"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/lyapgen/lyapgen/cmd/lyapgen/internal/project"
	"github.com/lyapgen/lyapgen/codegen"
)

const runtimeHeader = mark + " as a copy of its runtime. DO NOT EDIT.\n\n"

// generateStandalone returns the package, and under runtime/ the packages that it or the rest of the user's module import.
func generateStandalone(model *project.Model, o Options, options codegen.Options) ([]codegen.File, error) {
	importPath, err := importPathOf(o.Folder)
	if err != nil {
		return nil, err
	}
	options.Runtime = importPath + "/runtime"
	wanted, sweep := moduleImports(o.Folder), options.Runtime+"/sweep"
	if o.WithSweep {
		wanted = append(wanted, sweep)
	}
	options.NoSweepKernels = o.NoSweep || !slices.Contains(wanted, sweep)
	files, err := model.Generate(options)
	if err != nil {
		return nil, err
	}
	for _, file := range files {
		wanted = append(wanted, importsOf(file.Name, file.Text)...)
	}
	packages, err := movedRuntime(importPath, o.NoAssembly)
	for i := 0; i < len(wanted); i++ {
		for _, file := range packages[wanted[i]] {
			files, wanted = append(files, file), append(wanted, importsOf(file.Name, file.Text)...)
		}
		delete(packages, wanted[i])
	}
	return files, err
}

// movedRuntime returns the runtime's files as they must be to live below a package, by their import paths there.
func movedRuntime(below string, noAssembly bool) (map[string][]codegen.File, error) {
	source, err := project.RuntimeFiles()
	if err != nil {
		return nil, err
	}
	module, packages := path.Dir(codegen.Runtime), map[string][]codegen.File{}
	moved := strings.NewReplacer(`"`+codegen.Runtime, `"`+below+"/runtime", `"`+module+"/internal/", `"`+below+"/runtime/internal/")
	for _, file := range source {
		text := string(file.Text)
		if noAssembly {
			if strings.HasSuffix(file.Name, ".s") || needsAssembly.MatchString(text) {
				continue
			}
			text = replacesAssembly.ReplaceAllString(text, "")
		}
		file.Name = "runtime/" + strings.TrimPrefix(file.Name, "runtime/")
		file.Text = []byte(runtimeHeader + moved.Replace(text))
		if strings.HasSuffix(file.Name, ".go") { // the imports sort differently now
			if file.Text, err = format.Source(file.Text); err != nil {
				return nil, err
			}
		}
		folder := path.Join(below, path.Dir(file.Name))
		packages[folder] = append(packages[folder], file)
	}
	return packages, nil
}

// The runtime's assembly and its declarations are for builds without the tag purego, and other files take their place.
var (
	needsAssembly    = regexp.MustCompile(`(?m)^//go:build !purego$`)
	replacesAssembly = regexp.MustCompile(`(?m)^//go:build .*\|\| purego\n`)
)

// findModule returns the go.mod that governs a folder, and the folder's path below it.
func findModule(folder string) (mod []byte, below string, err error) {
	root, err := filepath.Abs(folder)
	for ; err == nil; root, below = filepath.Dir(root), path.Join(filepath.Base(root), below) {
		if mod, err := os.ReadFile(filepath.Join(root, "go.mod")); err == nil {
			return mod, below, nil
		}
		if root == filepath.Dir(root) {
			err = fmt.Errorf("--standalone needs the import path of %s, which is in no Go module: run go mod init first", folder)
		}
	}
	return nil, "", err
}

func importPathOf(folder string) (string, error) {
	mod, below, err := findModule(folder)
	if err != nil {
		return "", err
	}
	match := regexp.MustCompile(`(?m)^\s*module\s+"?([^\s"]+)`).FindSubmatch(mod)
	if match == nil {
		return "", fmt.Errorf("the go.mod above %s names no module", folder)
	}
	return path.Join(string(match[1]), below), nil
}

// Advice returns what the user's module still needs before the package builds, or "".
func Advice(o Options) string {
	mod, _, err := findModule(o.Folder)
	module, _, errModule := project.Module()
	switch {
	case err != nil || errModule != nil:
	case o.Standalone && !bytes.Contains(mod, []byte("gonum.org/v1/gonum")):
		return "the runtime imports gonum: run go get gonum.org/v1/gonum@" + module.Gonum
	case !o.Standalone && !bytes.Contains(mod, []byte(module.Path)):
		return "the package imports lyapgen's runtime: run go mod edit -replace " + module.Path + "=CHECKOUT and go mod tidy, or use --standalone"
	}
	return ""
}
