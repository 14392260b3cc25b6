package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/lyapgen/lyapgen/cmd/lyapgen/internal/build"
	"github.com/lyapgen/lyapgen/cmd/lyapgen/internal/check"
	"github.com/lyapgen/lyapgen/cmd/lyapgen/internal/gen"
	"github.com/lyapgen/lyapgen/internal/base/interrupt"
	"github.com/lyapgen/lyapgen/internal/front/oracle"
)

// loadFixed loads the model for a command that writes its code, and returns where to.
func loadFixed(ctx context.Context, a *arguments, example string) (m *model, out string, err error) {
	if m, err = loadModel(ctx, a); err != nil {
		return nil, "", err
	}
	out, err = a.output(example)
	return m, out, cmp.Or(err, m.onlyConstants())
}

func generate(ctx context.Context, a *arguments) error {
	m, folder, err := loadFixed(ctx, a, "-o DIR")
	if err != nil {
		return err
	}
	options := gen.Options{Folder: folder, Package: a.last("package")}
	options.Command = strings.Join(append([]string{"lyapgen gen", filepath.Base(m.File)}, m.settings()...), " ")
	for _, flag := range []struct {
		name string
		set  *bool
	}{{"standalone", &options.Standalone}, {"with-sweep", &options.WithSweep}, {"no-sweep", &options.NoSweep}, {"no-assembly", &options.NoAssembly}} {
		*flag.set = a.last(flag.name) == "true"
		if *flag.set {
			options.Command += " --" + flag.name
		}
	}
	if err := gen.Write(ctx, m.Model, options); err != nil {
		return err
	}
	if advice := gen.Advice(options); advice != "" {
		fmt.Fprintln(os.Stderr, "note:", advice)
	}
	return nil
}

func buildBinary(ctx context.Context, a *arguments) error {
	m, out, err := loadFixed(ctx, a, "-o BINARY")
	if err != nil {
		return err
	}
	if err := build.Claim(out); err != nil {
		return err
	}
	here := thisPlatform()
	binary, err := m.binary(ctx, build.Platform{OS: cmp.Or(os.Getenv("GOOS"), here.OS), Arch: cmp.Or(os.Getenv("GOARCH"), here.Arch), ARM: here.ARM})
	if err != nil {
		return err
	}
	return build.Install(binary, out)
}

func checkModel(ctx context.Context, a *arguments) error {
	m, err := loadModel(ctx, a)
	if err != nil {
		return err
	}
	description, err := interrupt.Await(ctx, func() (string, error) { return check.Describe(m.System) })
	if err != nil {
		return err
	}
	fmt.Println(description)
	binary, err := m.binary(ctx, thisPlatform())
	if err != nil {
		return err
	}
	if _, err := check.Ask(ctx, binary, m.settings(), nil); err != nil { // it has the better words for a bad --set
		return err
	}
	text, err := interrupt.Await(ctx, func() (*oracle.Model, error) { return oracle.New(m.File, m.Text, m.values) })
	if err != nil {
		return failure{err}
	}
	text.SourceLine = m.SourceLine
	outcome, err := interrupt.Await(ctx, func() (check.Outcome, error) { return check.Binary(ctx, binary, m.settings(), text) })
	switch {
	case err != nil:
		return failure{err}
	case len(outcome.Mismatches) > 0:
		return failure{fmt.Errorf("the compiled model disagrees with its text in %d places; unless the text loses its digits there, this is a bug in lyapgen:\n  %s",
			len(outcome.Mismatches), strings.Join(outcome.Mismatches[:min(10, len(outcome.Mismatches))], "\n  "))}
	case outcome.Compared == 0:
		return failure{errors.New("the Jacobian could not be checked: the text has no clear derivative at or near the initial state")}
	}
	fmt.Printf("Check: ok. %d entries of the compiled Jacobian agree with numerical derivatives of the text, to %.0e.\n", outcome.Compared, outcome.Worst)
	if outcome.Skipped > 0 {
		fmt.Printf("%d more lie where the text has no clear derivative, and were not compared.\n", outcome.Skipped)
	}
	return nil
}
