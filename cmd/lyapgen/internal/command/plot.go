package command

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/lyapgen/lyapgen/cmd/lyapgen/internal/plot"
	"github.com/lyapgen/lyapgen/internal/base/usage"
)

// picture returns what --plot asks of a run or a sweep. Its Output is "" if that is nothing.
func (a *arguments) picture() plot.Request {
	return plot.Request{Output: a.last("plot"), Kind: plot.Kind(a.last("plot-kind")), Orbit: a.passing("orbit")}
}

// draw draws a file of results, or the orbit that was written with it, and says so.
func draw(picture plot.Request, results string) error {
	subject, err := picture.Draw(results)
	if err == nil {
		fmt.Fprintf(os.Stderr, "wrote %s: %s\n", picture.Output, subject)
	}
	return err
}

func drawSaved(ctx context.Context, a *arguments) error {
	saved, err := a.file()
	if err != nil {
		return err
	}
	picture := plot.Request{Output: a.last("out", "plot"), Kind: plot.Kind(a.last("kind", "plot-kind"))}
	if saved == usage.Stream {
		return drawInput(ctx, picture)
	}
	if picture.Output == "" {
		picture.Output = strings.TrimSuffix(saved, filepath.Ext(saved)) + ".png"
	}
	return draw(picture, saved)
}
