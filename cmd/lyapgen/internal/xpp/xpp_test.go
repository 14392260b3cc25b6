package xpp

import (
	"errors"
	"flag"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/lyapgen/lyapgen/internal/front/oracle"
	"github.com/lyapgen/lyapgen/parser"
)

var update = flag.Bool("update", false, "rewrite the expected files in testdata/xpp")

func samples(t testing.TB, folder string) []string {
	paths, err := filepath.Glob(filepath.Join("../../../../testdata/xpp", folder, "*.ode"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no samples in %s: %v", folder, err)
	}
	return paths
}

func read(t testing.TB, path string) string {
	raw, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(raw)
}

func translate(t *testing.T, text string) *Translation {
	t.Helper()
	translation, err := Translate("model.ode", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return translation
}

func beside(path, extension string) string { return strings.TrimSuffix(path, ".ode") + extension }

func expectFile(t *testing.T, path, got string) {
	t.Helper()
	if *update {
		if err := os.WriteFile(path, []byte(got), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if want := read(t, path); got != want {
		t.Errorf("got:\n%s\nwant, as in %s:\n%s", got, path, want)
	}
}

func numbers(t *testing.T, row string) []float64 {
	var values []float64
	for _, field := range strings.Fields(row) {
		value, err := strconv.ParseFloat(field, 64)
		if err != nil {
			t.Fatal(err)
		}
		values = append(values, value)
	}
	return values
}

// difference is the largest between two states, relative for values above 1.
func difference(got, want []float64) float64 {
	if len(got) != len(want) {
		return math.Inf(1)
	}
	largest := 0.0
	for i := range got {
		largest = max(largest, math.Abs(got[i]-want[i])/max(1, math.Abs(want[i])))
	}
	return largest
}

// singlePrecision covers the rounding in XPPAUT's output.
const singlePrecision = 2e-7

// firstStep returns the time and state after one iteration of a map, or one Euler step of length 1.
func firstStep(t *testing.T, translation *Translation) []float64 {
	t.Helper()
	system, err := translation.Parse(parser.Options{})
	if err != nil {
		t.Fatal(err)
	}
	model, err := oracle.New("model.sys", []byte(translation.Text), nil)
	if err != nil {
		t.Fatal(err)
	}
	start, state, err := model.Initial()
	if err != nil {
		t.Fatal(err)
	}
	next, err := model.Rates(start, state)
	if err != nil {
		t.Fatal(err)
	}
	for i := range next {
		if !system.Discrete {
			next[i] += state[i]
		}
	}
	return append([]float64{start + 1}, next...)
}

// Each .dat file is XPPAUT's own row for that step.
func TestAccepted(t *testing.T) {
	for _, path := range samples(t, "accepted") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			translation := translate(t, read(t, path))
			expectFile(t, beside(path, ".sys"), translation.Text)
			got, want := firstStep(t, translation), numbers(t, read(t, beside(path, ".dat")))
			if !(difference(got, want) <= singlePrecision) {
				t.Errorf("the first step gives %v, and XPPAUT's %v", got, want)
			}
		})
	}
}

func TestRefused(t *testing.T) {
	for _, path := range samples(t, "refused") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			_, err := Translate(filepath.Base(path), []byte(read(t, path)))
			var mistakes parser.ErrorList
			if !errors.As(err, &mistakes) {
				t.Fatalf("got %v, want a list of mistakes", err)
			}
			expectFile(t, beside(path, ".err"), mistakes.Error()+"\n")
		})
	}
}

func TestLineEndsAndMarks(t *testing.T) {
	for _, path := range samples(t, "accepted") {
		text := read(t, path)
		want := translate(t, text).Text
		for _, saved := range []string{strings.ReplaceAll(text, "\n", "\r"), "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"), strings.TrimSpace(text)} {
			if got := translate(t, saved).Text; got != want {
				t.Errorf("%s saved as %q gives:\n%s", path, saved, got)
			}
		}
	}
}

func TestBackslashByteInALegacyComment(t *testing.T) {
	const shiftJIS = "# \x95\x5c\nx'=1\ny'=1"
	if _, err := Translate("model.ode", []byte(shiftJIS)); err == nil || !strings.Contains(err.Error(), "UTF-8") {
		t.Errorf("got %v, want a request for UTF-8", err)
	}
}

// XPPAUT 6.11b stops with an error on each of these, and each has one meaning.
func TestLenientForms(t *testing.T) {
	for _, text := range []string{
		"par a = 1, b =2\nx'=a+b",
		"par\ta=1\tb=2\nx'=a+b",
		"par a=1 # one\npar b=2 # two\nx'=a+b # both",
		"par a_very_long_name=3\nx'=a_very_long_name",
		"f(u, v)=u+v\nx'=f(1,2)",
		"x'=1\ninit x = 2",
		"x'=3\nglobal 1 x-9 {x=0;}",
	} {
		translation := translate(t, text)
		if got := firstStep(t, translation); !slices.Equal(got, []float64{1, 3}) || len(translation.Warnings) > 0 {
			t.Errorf("%q gives %v, with warnings %q", text, got, translation.Warnings)
		}
	}
}

func TestWarnings(t *testing.T) {
	for text, want := range map[string]string{
		"x'=b\npar b=8/3":                            "model.ode:2: XPPAUT reads b=8/3 as b=8",
		"x'=a\npar a=1 # 10 mV":                      "model.ode:2: what follows # is taken as a comment",
		"x'=1\n%y'=2":                                "model.ode:2: this is taken as a comment",
		"x'=1\n@ meth = discrete":                    "model.ode:2: XPPAUT ignores meth=discrete",
		"x'=1\n@ meth=d\n@ meth=e":                   "model.ode:3: this method replaces",
		"x'=1\n@ dt=-.1":                             "model.ode:2: dt=-.1 makes XPPAUT run a flow backwards",
		"x'=1\\x\n+1":                                `model.ode:1: XPPAUT ignores "x"`,
		"x'=1\noption my.opt":                        "model.ode:2: XPPAUT 6.11 takes nothing from an options file",
		"x'=-x\nx[0]=5":                              "model.ode:2: this defines a new name x0, which no equation reads: for an initial value, write x(0)=",
		"x'=-x\nx0=5":                                "model.ode:2: this defines a new name x0",
		"x'=delay(x,1)\ninit x=2\n@ delay=1":         "model.ode:2: XPPAUT takes the past of x as 0",
		"par a=1\nx'=a\nglobal 1 x-1 {a=-x}":         "model.ode:3: this event sets the parameter a from the state",
		"x'=1\nglobal 1 x-1 {arret=1}":               "model.ode:2: arret stops",
		"x'=a+b+c\npar a=1/2\npar b=1/3\n\npar c=pi": "model.ode:2: XPPAUT reads a=1/2 as a=1, since it takes only a number here (and 2 more like it, on lines 3, 5;",
		"x'=1\n@ fold=x":                             "model.ode:2: fold is skipped",
		"x'=a\na=b\nb=x":                             "model.ode:2: a uses b, which is defined below it",
		"x[0..9]'=[j-9]^2":                           "model.ode:1: XPPAUT pastes [j-9] into the text as -9",
		"x'=1+\\\nif(x>1-x)then(1)else(0)\n":         "model.ode:2: in XPPAUT > binds as tightly as ^",
	} {
		if got := translate(t, text).Warnings; len(got) != 1 || !strings.HasPrefix(got[0], want) {
			t.Errorf("%q warns %q, want %q", text, got, want)
		}
	}
}

func TestName(t *testing.T) {
	translation := translate(t, "par gNa=1\nV[1..2]'=GNA")
	for typed, want := range map[string]string{"GNA": "gNa", "v2": "V2", "T": "t", "Other": "Other"} {
		if got := translation.Name(typed); got != want {
			t.Errorf("Name(%q) = %q, want %q", typed, got, want)
		}
	}
}

func TestOriginsAreLinesOfTheFile(t *testing.T) {
	system, err := translate(t, "\n\n\nx[1..2]'=a\n\n\n\ny'=2^2^2\npar a=1").Parse(parser.Options{})
	if err != nil {
		t.Fatal(err)
	}
	var lines []int
	for _, equation := range system.Equations {
		lines = append(lines, equation.Line)
	}
	if want := []int{4, 4, 8}; !slices.Equal(lines, want) {
		t.Errorf("the equations come from lines %v, want %v", lines, want)
	}
}

// Setting one of these after the sum is written out would change only part of the model.
func TestValuesThatShapeASumCannotBeSet(t *testing.T) {
	translation := translate(t, "par n=2,k=1\nnumber m=1\n!last=n+m\n!scale=k/n\nx'=scale*sum(1,last)of(i')")
	for _, want := range []string{"\nn = 2\n", "\nparam k = 1\n", "\nm = 1\n", "\nlast = n + m\n", "\nx' = scale*(1 + 2 + 3)\n"} {
		if !strings.Contains(translation.Text, want) {
			t.Errorf("%q is not in:\n%s", want, translation.Text)
		}
	}
}

func TestLimits(t *testing.T) {
	for name, text := range map[string]string{
		"array":    "x[1..2000000000]'=0",
		"arrays":   "x[1..9999]'=" + strings.Repeat("1+", 500) + "1",
		"sum":      "x'=sum(1,1e9)of(sum(1,1e9)of(x))",
		"text":     "x'=sum(1,9e5)of(." + strings.Repeat("1", 100_000) + ")",
		"nesting":  "x'=" + strings.Repeat("(", 5000),
		"formula":  "x'=" + strings.Repeat("1+", 500_000) + "1",
		"the file": strings.Repeat("#\n", 3<<20),
	} {
		if _, err := Translate("model.ode", []byte(text)); err == nil || !strings.Contains(err.Error(), "limit") {
			t.Errorf("%s: got %.200v, want a limit", name, err)
		}
	}
}

func FuzzTranslate(f *testing.F) {
	for _, path := range samples(f, "*") {
		f.Add(read(f, path))
	}
	f.Fuzz(func(t *testing.T, text string) {
		_, err := Translate("model.ode", []byte(text))
		var mistakes parser.ErrorList
		if err != nil && (!errors.As(err, &mistakes) || len(mistakes) == 0 || mistakes.Error() == "") {
			t.Fatalf("got %v, want a list of mistakes", err)
		}
	})
}
