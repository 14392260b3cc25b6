package xpp

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lyapgen/lyapgen/parser"
)

// These files need a whole run to show what they do.
func TestTranslationsOfRuns(t *testing.T) {
	for _, path := range samples(t, "runs") {
		translation, err := Translate(path, []byte(read(t, path)))
		if err != nil {
			t.Fatal(err)
		}
		expectFile(t, beside(path, ".sys"), translation.Text)
	}
}

func translateWithTable(t *testing.T, text, table string) (*Translation, error) {
	folder := t.TempDir()
	if err := os.WriteFile(filepath.Join(folder, "a.tab"), []byte(table), 0o666); err != nil {
		t.Fatal(err)
	}
	return Translate(filepath.Join(folder, "model.ode"), []byte(text))
}

// The values are XPPAUT's.
func TestTablesFromFiles(t *testing.T) {
	const text = "table f a.tab\nx'=f(-3)\ny'=f(-.5)\nz'=f(1.5)\nu'=f(3)\nv'=f(5)\nw'=shift(p,f(0))\npar p=10,q=20"
	for table, want := range map[string][]float64{
		"5\n0\n4\n1\n2\n7 a remark\n-3\n4\n":                 {1, -2, 0.5, 4.5, -3, 11, 20},
		"\ufeff5\r\n0\r\n4\r\n1\r\n2\r\n7\r\n-3\r\n4\r\nend": {1, -2, 0.5, 4.5, -3, 11, 20},
		"i5\n0\n4\n1\n2\n7\n-3\n4\n":                         {1, -2, 1, 2, -3, 11, 20},
		"s5\n0\n4\n1\n2\n7\n-3\n4\n":                         {1, -2, 0.5, 5.1875, -3, 11, 20},
	} {
		translation, err := translateWithTable(t, text, table)
		if err != nil {
			t.Fatal(err)
		}
		if got := firstStep(t, translation); !(difference(got, want) <= singlePrecision) {
			t.Errorf("%q gives %v, want %v", table, got, want)
		}
	}
	for table, says := range map[string]string{
		"":                  "ends too soon",
		"5\n0\n4\n1\n2\n":   "ends too soon",
		"2\n0\n4\n1,5\n2\n": "line 4 does not start with a number",
		"2\n0\n4\n\n1\n2\n": "line 4 does not start with a number",
		"2\n0\n4\nnan\n2\n": "line 4 does not start with a number",
		"2\n4\n4\n1\n2\n":   "low end below",
		"-2\n0\n4\n1\n2\n":  "two points or more",
		"1e9\n0\n4\n1\n2\n": "limit",
	} {
		if _, err := translateWithTable(t, text, table); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%q: got %v, want %q", table, err, says)
		}
	}
}

func TestParametersThatEventsSet(t *testing.T) {
	for events, frozen := range map[string]bool{
		"global 1 t-2 {a=1}":                     true,
		"global 1 x-1 {a=-a}":                    true,
		"global 1 t-a {a=t+2}":                   true,
		"global 1 x-1 {b=x}":                     true, // it only keeps a record
		"global 1 x-1 {a=t}":                     false,
		"global 1 t-2 {x=x+1;a=x}":               false,
		"global 1 x-1 {b=t}\nglobal 1 t-b {x=0}": false,
	} {
		system, err := translate(t, "par a=1,b=1\nx'=a\n"+events).Parse(parser.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if len(system.State) != 2 || len(system.Frozen) == 1 != frozen {
			t.Errorf("%q: the variables are %v, and those frozen %v", events, system.State, system.Frozen)
		}
	}
}

func TestAnEventAtTheStart(t *testing.T) {
	const start = "par a=1,b=5\n!c=2*a\nx'=c\ny'=0\nz'=0\ninit z=3\n"
	// XPPAUT gives these values.
	if got, want := firstStep(t, translate(t, start+"global 0 t {a=b;x=z+b;y=x}")), []float64{1, 18, 8, 3, 5}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	for _, assignments := range []string{"a=b;y=c", "a=b;y=a", "x=x+1", "y=x;x=1"} {
		if _, err := Translate("model.ode", []byte(start+"global 0 t {"+assignments+"}")); err == nil || !strings.Contains(err.Error(), "old value") {
			t.Errorf("%s: got %v", assignments, err)
		}
	}
}

func TestNoiseIsReadAsTheMethodReadsIt(t *testing.T) {
	for options, want := range map[string]parser.Calculus{"": parser.Stratonovich, "@ meth=euler": parser.Ito, "@ meth=modeuler": parser.Stratonovich, "@ meth=discrete": ""} {
		system, err := translate(t, "wiener w[1..2]\nwiener unused\nx'=x*w1+w2\nnoted=unused^2\n"+options).Parse(parser.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if system.Calculus != want || len(system.Noise) != 2 {
			t.Errorf("%q: %d sources, read as %q", options, len(system.Noise), system.Calculus)
		}
	}
}

func TestTheFilesOwnSpan(t *testing.T) {
	for options, want := range map[string]Span{
		"":                            {},
		"@ total=5000":                {Time: 5000},
		"@ TOTAL=5000,transient=1000": {4000, 1000},
		"@ total=50,t0=100,trans=120": {30, 20},
		"@ total=50.5,meth=discrete":  {Time: 50},
		"@ total=-1e999,trans=1e999":  {},
	} {
		if got := translate(t, "x'=1\n"+options).Span; got != want {
			t.Errorf("%q gives %+v, want %+v", options, got, want)
		}
	}
}
