// Package build compiles model binaries, and keeps them in a cache.
package build

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/lyapgen/lyapgen/cmd/lyapgen/internal/project"
	"github.com/lyapgen/lyapgen/codegen"
	"github.com/lyapgen/lyapgen/templates"
)

// MainPackage is the folder of a model binary's main package within its module.
const MainPackage = "modelbinary"

// Error is a failure of the build itself, and not of the model.
type Error struct{ error }

// Platform is what a binary runs on.
type Platform struct{ OS, Arch string }

// compile builds the model in an empty folder, and returns the binary's path.
func compile(ctx context.Context, model *project.Model, platform Platform, folder string) (string, error) {
	files, err := model.Generate(codegen.Options{Package: "model"})
	if err != nil {
		return "", err
	}
	goTool, err := findGo()
	if err != nil {
		return "", err
	}
	for i := range files {
		files[i].Name = "model/" + files[i].Name
	}
	if err := WriteModule(folder, files); err != nil {
		return "", Error{err}
	}
	binary := filepath.Join(folder, "binary")
	// With -trimpath the runtime's objects stay in Go's cache, whatever the folder.
	cmd := exec.CommandContext(ctx, goTool, "build", "-trimpath", "-mod=mod", "-buildvcs=false", "-ldflags=-s -w", "-o", binary, "./"+MainPackage)
	cmd.Dir, cmd.Env = folder, append(os.Environ(), "GOWORK=off", "GO111MODULE=on", "CGO_ENABLED=0", "GOOS="+platform.OS, "GOARCH="+platform.Arch)
	if output, err := cmd.CombinedOutput(); ctx.Err() != nil {
		return "", context.Cause(ctx)
	} else if err != nil {
		return "", Error{fmt.Errorf("the Go toolchain could not build the model (%v):\n%.3000s", err, bytes.TrimSpace(output))}
	}
	return binary, nil
}

func findGo() (string, error) {
	path, err := exec.LookPath("go")
	if err == nil {
		return path, nil
	}
	module, _, err := project.Module()
	return "", Error{errors.Join(err, fmt.Errorf("lyapgen compiles each model with the Go toolchain, and there is no go command on the PATH: "+
		"install Go %s or later from https://go.dev/dl, or use lyapgen build where Go is installed and copy the binary here", strings.TrimSuffix(module.Go, ".0")))}
}

// WriteModule makes a module of the runtime, a model binary's main package and the given files.
func WriteModule(folder string, files []codegen.File) error {
	module, sums, err := project.Module()
	if err != nil {
		return err
	}
	runtime, errRuntime := project.RuntimeFiles()
	mod, errMod := templates.GoMod(module)
	main, errMain := templates.Main(module)
	if err := errors.Join(errRuntime, errMod, errMain); err != nil {
		return err
	}
	all := append(runtime, codegen.File{Name: "go.mod", Text: mod}, codegen.File{Name: "go.sum", Text: sums}, codegen.File{Name: MainPackage + "/main.go", Text: main})
	for _, file := range append(all, files...) {
		path := filepath.Join(folder, filepath.FromSlash(file.Name))
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return err
		}
		if err := os.WriteFile(path, file.Text, 0o666); err != nil {
			return err
		}
	}
	return nil
}
