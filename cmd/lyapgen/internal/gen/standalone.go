package gen

import (
	"bytes"
	"fmt"
	"go/format"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/lyapgen/lyapgen/cmd/lyapgen/internal/project"
	"github.com/lyapgen/lyapgen/codegen"
)

const runtimeHeader = mark + " as a copy of its runtime. DO NOT EDIT.\n\n"

// copyRuntime returns the runtime as it must be to live in folder/runtime, and its import path there.
func copyRuntime(folder string) (importPath string, files []codegen.File, err error) {
	if importPath, err = importPathOf(folder); err != nil {
		return "", nil, err
	}
	importPath += "/runtime"
	source, err := project.RuntimeFiles()
	if err != nil {
		return "", nil, err
	}
	module := path.Dir(codegen.Runtime)
	moved := strings.NewReplacer(`"`+codegen.Runtime, `"`+importPath, `"`+module+"/internal/", `"`+importPath+"/internal/")
	for _, file := range source {
		if strings.HasPrefix(file.Name, "runtime/cli/") || strings.HasPrefix(file.Name, "internal/base/usage/") {
			continue
		}
		file.Name = "runtime/" + strings.TrimPrefix(file.Name, "runtime/")
		file.Text = []byte(runtimeHeader + moved.Replace(string(file.Text)))
		if strings.HasSuffix(file.Name, ".go") { // the imports sort differently now
			if file.Text, err = format.Source(file.Text); err != nil {
				return "", nil, err
			}
		}
		files = append(files, file)
	}
	return importPath, files, nil
}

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
