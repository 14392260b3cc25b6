package xpp

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/lyapgen/lyapgen/internal/front/oracle"
	"github.com/lyapgen/lyapgen/parser"
)

const (
	flowSpan  = 1
	mapSpan   = 10
	delaySpan = 12
	eventSpan = 50
	// The cell in tyson.ode divides only twice in this time.
	divisionSpan = 200
	// XPPAUT's fixed step crosses a jump in the equations with an error of about its length.
	xppautStep       = 1.0 / (1 << 14)
	exampleTolerance = 5e-6
)

var namedFeature = regexp.MustCompile(`^(?:(markov|Volterra|algebraic|special|export|random numbers) |the (statement "\w+")|this (\[ is not closed))`)

// TestExamples runs each example of Debian's xppaut package, or checks that its refusal names a feature.
func TestExamples(t *testing.T) {
	requireXPPAUT(t)
	listing, err := exec.Command("dpkg", "-L", "xppaut").Output()
	paths := regexp.MustCompile(`(?m)^/.*\.ode$`).FindAllString(string(listing), -1)
	if err != nil || len(paths) == 0 {
		t.Skip("the examples of Debian's xppaut package are not installed")
	}
	lyapgen := buildLyapgen(t)
	outcomes := map[string]int{}
	for _, path := range paths {
		t.Run(filepath.Base(filepath.Dir(path))+"/"+filepath.Base(path), func(t *testing.T) {
			_, err := Translate(path, []byte(read(t, path)))
			var mistakes parser.ErrorList
			if errors.As(err, &mistakes) {
				feature := namedFeature.FindStringSubmatch(mistakes[0].Message)
				if feature == nil {
					t.Fatalf("the refusal names no feature: %v", err)
				}
				outcomes["refused: "+strings.Join(feature[1:], "")]++
				return
			}
			if compareExample(t, lyapgen, path, spanFor(filepath.Base(path), read(t, path))); !t.Failed() {
				outcomes["agrees"]++
			}
		})
	}
	t.Logf("%d examples: %v", len(paths), outcomes)
}

func buildLyapgen(t *testing.T) string {
	lyapgen := filepath.Join(t.TempDir(), "lyapgen")
	if said, err := exec.Command("go", "build", "-o", lyapgen, "../../../../cmd/lyapgen").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, said)
	}
	return lyapgen
}

// TestRunsAgainstXPPAUT compares the samples whose events, delays and tables show only in a run.
func TestRunsAgainstXPPAUT(t *testing.T) {
	requireXPPAUT(t)
	lyapgen := buildLyapgen(t)
	for _, path := range samples(t, "runs") {
		t.Run(filepath.Base(path), func(t *testing.T) { compareExample(t, lyapgen, path, flowSpan) })
	}
}

// These read an .ode file without the code under test.
var (
	wienerLine = regexp.MustCompile(`(?im)^wiener (\S+)$`)
	globalLine = regexp.MustCompile(`(?im)^global `)
	delayCall  = regexp.MustCompile(`(?im)^[^#]*delay\(`)
	startEvent = regexp.MustCompile(`(?im)^global 0 `)
)

// spanFor is long enough for a file's events to fire, and for its delays to reach past the start.
func spanFor(name, text string) int {
	switch {
	case name == "tyson.ode":
		return divisionSpan
	case marksAMap.MatchString(text):
		return mapSpan
	case globalLine.MatchString(text):
		return eventSpan
	case delayCall.MatchString(text):
		return delaySpan
	}
	return flowSpan
}

// withSteadyNoise runs a noisy file, and returns a copy in which each noise is a constant, since the two programs draw different numbers.
func withSteadyNoise(t *testing.T, lyapgen, path string) string {
	text := read(t, path)
	if !wienerLine.MatchString(text) {
		return path
	}
	finalState(t, lyapgen, path, flowSpan, nil)
	steady := filepath.Join(t.TempDir(), filepath.Base(path))
	if err := os.WriteFile(steady, []byte(wienerLine.ReplaceAllString(text, "par $1=0.7")), 0o644); err != nil {
		t.Fatal(err)
	}
	return steady
}

// compareExample starts from the file's own state and from one beside it, since many files start at rest.
func compareExample(t *testing.T, lyapgen, path string, span int) {
	path = withSteadyNoise(t, lyapgen, path)
	text := read(t, path)
	translation, err := Translate(path, []byte(text))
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
	// XPPAUT does not write the parameters that events set, which come last here.
	names := model.Variables()[:len(state)-strings.Count(translation.Text, "# An event sets ")]
	compare := func(from, initLines string, flags []string) {
		want := xppautState(t, path, span, initLines)
		if len(want) <= len(names) || !(math.Abs(want[0]-start-float64(span)) <= 1e-6*float64(span)) {
			t.Fatalf("from %s, XPPAUT ended at %v", from, want)
		}
		got, want := finalState(t, lyapgen, path, span, flags)[:len(names)], want[1:len(names)+1]
		if t.Logf("from %s, the difference is %.1e", from, difference(got, want)); !(difference(got, want) <= exampleTolerance) {
			t.Errorf("got %v, and XPPAUT %v", got, want)
		}
	}
	compare("the file's state", "", nil)
	if startEvent.MatchString(text) { // it would overrule an init line, and not --set
		return
	}
	var initLines string
	var flags []string
	for i, name := range names {
		setting := fmt.Sprintf("%s=%g", strings.ToUpper(name), state[i]+0.01*float64(1+i%7))
		initLines, flags = initLines+"init "+setting+"\n", append(flags, "--set", setting)
	}
	compare("a displaced state", initLines, flags)
}

// xppautState returns the time and state at which XPPAUT ends.
func xppautState(t *testing.T, path string, span int, initLines string) []float64 {
	text := read(t, path)
	tables, _ := filepath.Glob(filepath.Join(filepath.Dir(path), "*.tab"))
	if marksAMap.MatchString(text) {
		return runXPPAUT(t, text, fmt.Sprintf("@ nout=1,total=%d\n%s", span, initLines), tables...)
	}
	withStep := func(step float64) []float64 {
		return runXPPAUT(t, text, fmt.Sprintf("@ meth=rk4,dt=%.20f,nout=%.0f,total=%d\n%s", step, 1/step, span, initLines), tables...)
	}
	if span >= eventSpan { // it interpolates to an event, so longer steps will do
		return withStep(4 * xppautStep)
	}
	row := withStep(xppautStep)
	if delayCall.MatchString(text) {
		// XPPAUT holds a delayed value through a step, an error of first order, which two steps cancel.
		for i, finer := range withStep(xppautStep / 2) {
			row[i] = 2*finer - row[i]
		}
	}
	return row
}

func finalState(t *testing.T, lyapgen, path string, span int, flags []string) []float64 {
	command := exec.Command(lyapgen, append([]string{"run", path, "--time", fmt.Sprint(span), "--count", "1", "--json"}, flags...)...)
	var said bytes.Buffer
	command.Stderr = &said
	output, err := command.Output()
	if err != nil {
		t.Fatalf("lyapgen run: %v\n%s", err, &said)
	}
	var result struct{ State []float64 }
	if err := json.Unmarshal(output, &result); err != nil {
		t.Fatal(err)
	}
	return result.State
}
