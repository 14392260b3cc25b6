package casetest

import (
	"context"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/lyapgen/lyapgen/cmd/lyapgen/internal/example"
	"github.com/lyapgen/lyapgen/runtime"
)

var exampleClaims = regexp.MustCompile(`(?s)\n# Source: .*\n# Known exponents: ([^\n]+)\n.*\n# This run comes within (\S+) of them.*\noption ([^\n]+)\n`)

// exampleCases holds each model of lyapgen example, run with its own options, to what its heading says.
func exampleCases() (cases []Case, err error) {
	models, err := example.All()
	for _, model := range models {
		claims := exampleClaims.FindStringSubmatch(model.Text)
		if claims == nil {
			return nil, fmt.Errorf("the example %s must state its source, its exponents, how near it comes, and its options", model.Name)
		}
		cases = append(cases, Case{"examples/" + model.Name, model.Text, promise{claims[1], claims[2], claims[3]}.check})
	}
	return cases, err
}

// promise is what an example's file says, as it is written there.
type promise struct{ exponents, distance, options string }

// check does the one run that a user would, since these are long for a test.
func (p promise) check(t *testing.T, system runtime.System) {
	plain := strings.NewReplacer(" = ", "=", ",", "").Replace
	system, options, methods := configure(t, system, plain(p.options))
	options.Method = methods[0]
	result, err := runtime.Spectrum(context.Background(), system, options)
	if err != nil {
		t.Fatal(err)
	}
	var want []float64
	for text := range strings.FieldsSeq(plain(p.exponents)) {
		want = append(want, number(t, text))
	}
	near(t, "exponents", result.Exponents, want, number(t, p.distance))
	if len(result.Warnings) > 0 {
		t.Errorf("warns %q", result.Warnings)
	}
}
