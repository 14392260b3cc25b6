package casetest

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/lyapgen/lyapgen/cmd/lyapgen/internal/example"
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
		plain := strings.NewReplacer(" = ", "=", ",", "").Replace
		lines := fmt.Sprintf("#! run %s\n#! exponents %s within %s\n#! quiet\n", plain(claims[3]), plain(claims[1]), claims[2])
		cases = append(cases, Case{"examples/" + model.Name, model.Text, script(lines)})
	}
	return cases, err
}
