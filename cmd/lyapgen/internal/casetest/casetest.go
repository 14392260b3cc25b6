// Package casetest checks many small models from their text to their spectra.
//
// Its test generates them all into one scratch module, whose own test calls Run.
// They come from the files in testdata/cases, from a table of formulas, and
// from a seeded generator of random expressions.
package casetest

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/lyapgen/lyapgen/cmd/lyapgen/internal/check"
	"github.com/lyapgen/lyapgen/internal/front/oracle"
	"github.com/lyapgen/lyapgen/jacobian"
	"github.com/lyapgen/lyapgen/runtime"
)

// Case is a model, and what must hold of it.
type Case struct {
	Name, Text string
	check      func(t *testing.T, system runtime.System)
}

// caseMark starts a model in a file of cases, and gives its name.
const caseMark = "#=== "

// onlyVariable names the environment variable whose regular expression chooses cases by name.
// Unlike go test's -run, it also spares generating and compiling the rest.
const onlyVariable = "LYAPGEN_ONLY"

// All returns every case, or those that LYAPGEN_ONLY chooses. files holds the files of cases.
func All(files fs.FS) (cases []Case, err error) {
	names, err := fs.Glob(files, "*.txt")
	for _, name := range names {
		text, err := fs.ReadFile(files, name)
		if err != nil {
			return nil, err
		}
		for _, section := range strings.Split(string(text), caseMark)[1:] {
			title, model, _ := strings.Cut(section, "\n")
			cases = append(cases, Case{strings.TrimSuffix(name, ".txt") + "/" + title, model, script(model)})
		}
	}
	if err != nil {
		return nil, err
	}
	examples, err := exampleCases()
	if err != nil {
		return nil, err
	}
	wanted, err := regexp.Compile(os.Getenv(onlyVariable))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", onlyVariable, err)
	}
	cases = slices.Concat(cases, examples, formulaCases(), unitCases(), randomCases(), resetCases(), largeCases(wanted))
	cases = slices.DeleteFunc(cases, func(c Case) bool { return !wanted.MatchString(c.Name) })
	if len(cases) == 0 {
		return nil, fmt.Errorf("%s: no case's name matches %q", onlyVariable, wanted)
	}
	return cases, nil
}

// Run checks each case on the system generated from it. Data files are read from the working folder.
func Run(t *testing.T, files fs.FS, systems []runtime.System) {
	cases, err := All(files)
	if err != nil || len(cases) != len(systems) {
		t.Fatalf("%d cases for %d systems: %v", len(cases), len(systems), err)
	}
	for i, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			t.Parallel()
			defer func() {
				if t.Failed() {
					t.Log("the model:\n" + c.Text)
				}
			}()
			if !testing.Short() && !strings.HasPrefix(c.Name, largePrefix) { // it does not depend on the kernel, and is slow on an emulated CPU
				agreesWithText(t, c, systems[i])
			}
			c.check(t, systems[i])
		})
	}
}

// agreesWithText compares the compiled Jacobian with numerical derivatives of expr's evaluation of the text.
func agreesWithText(t *testing.T, c Case, system runtime.System) {
	text, err := oracle.New("case.sys", []byte(c.Text), nil)
	if err != nil {
		t.Fatal(err)
	}
	queries, err := check.Queries(text)
	if err != nil {
		t.Fatal(err)
	}
	queries = affordable(queries, system.Model.Dim)
	var answers []check.Answer
	for _, q := range queries {
		field, err := runtime.NewField(runtime.System{Model: system.Model.View(q.View), Settings: system.Settings})
		if err != nil {
			t.Fatal(err)
		}
		n := len(q.State)
		a, unit := check.Answer{Rates: make([]float64, n), Column: make([]float64, n)}, make([]float64, n)
		unit[q.Column] = 1
		field.RHS(a.Rates, q.Time, q.State)
		field.Tangent(a.Column, q.Time, q.State, unit)
		answers = append(answers, a)
	}
	outcome, err := check.Compare(text, queries, answers)
	if err != nil || outcome.Compared == 0 {
		t.Errorf("compared %d entries with the text: %v", outcome.Compared, err)
	}
	for _, mismatch := range outcome.Mismatches[:min(3, len(outcome.Mismatches))] {
		t.Error(mismatch)
	}
}

// affordable keeps every other column of a system whose loops stay loops: its columns share their code, and its text is slow to evaluate.
func affordable(queries []check.Query, dim int) (kept []check.Query) {
	for i, q := range queries {
		if dim <= jacobian.MaxUnrolled || i%2 == 0 {
			kept = append(kept, q)
		}
	}
	return kept
}

// anything is the number that stands for _ among expected values. It is not NaN, which a broken reference may give.
const anything = math.MaxFloat64

// near fails the test unless got starts with want, to within a distance.
func near(t *testing.T, what string, got, want []float64, within float64) {
	t.Helper()
	for i, w := range want {
		if i >= len(got) || w != anything && got[i] != w && !(math.Abs(got[i]-w) <= within) {
			t.Errorf("%s: got %.400s, want %.400s within %g", what, fmt.Sprint(got), fmt.Sprint(want), within)
			return
		}
	}
}
