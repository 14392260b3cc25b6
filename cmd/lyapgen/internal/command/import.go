package command

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/lyapgen/lyapgen/cmd/lyapgen/internal/project"
	"github.com/lyapgen/lyapgen/internal/base/atomicfile"
	"github.com/lyapgen/lyapgen/internal/base/usage"
)

func importODE(ctx context.Context, a *arguments) error {
	path, err := a.file()
	if err == nil && path != usage.Stream && !project.IsODE(path) {
		return fmt.Errorf("import translates XPPAUT files, whose names end in .ode, and %s is not one", path)
	}
	m, err := loadModel(ctx, a)
	if err != nil {
		return err
	}
	out := cmp.Or(a.last("out"), strings.TrimSuffix(m.File, filepath.Ext(m.File))+".sys")
	if out == usage.Stream || path == usage.Stream && a.last("out") == "" {
		return printText(string(m.Text))
	}
	// A .sys file is there to be edited, so even one that import wrote is not replaced.
	if old, err := os.ReadFile(out); err == nil && len(old) > 0 && !bytes.Equal(old, m.Text) {
		return fmt.Errorf("%s exists, and differs from the translation: move it, or choose another name with -o", out)
	}
	if err := atomicfile.Claim(out, func([]byte) bool { return true }); err != nil {
		return err
	}
	if err := atomicfile.WriteBytes(out, m.Text); err != nil {
		return failure{err}
	}
	fmt.Fprintln(os.Stderr, "wrote", out)
	return nil
}
