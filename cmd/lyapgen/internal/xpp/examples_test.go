package xpp

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/lyapgen/lyapgen/internal/front/oracle"
	"github.com/lyapgen/lyapgen/parser"
)

const (
	flowSpan = 1
	mapSpan  = 10
	// XPPAUT's fixed step crosses a jump in the equations with an error of about its length.
	xppautStep       = 1.0 / (1 << 14)
	exampleTolerance = 5e-6
)

var namedFeature = regexp.MustCompile(`^(?:(global|wiener|markov|table|Volterra|algebraic|delay|special|export|random numbers) |the (statement "\w+")|this (\[ is not closed))`)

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
			translation, err := Translate(path, []byte(read(t, path)))
			var mistakes parser.ErrorList
			if errors.As(err, &mistakes) {
				feature := namedFeature.FindStringSubmatch(mistakes[0].Message)
				if feature == nil {
					t.Fatalf("the refusal names no feature: %v", err)
				}
				outcomes["refused: "+strings.Join(feature[1:], "")]++
				return
			}
			if compareExample(t, lyapgen, path, translation); !t.Failed() {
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

// compareExample starts from the file's own state and from one beside it, since many files start at rest.
func compareExample(t *testing.T, lyapgen, path string, translation *Translation) {
	text := read(t, path)
	model, err := oracle.New("model.sys", []byte(translation.Text), nil)
	if err != nil {
		t.Fatal(err)
	}
	start, state, err := model.Initial()
	if err != nil {
		t.Fatal(err)
	}
	span, options := flowSpan, fmt.Sprintf("@ meth=rk4,dt=%.20f,nout=%g", xppautStep, flowSpan/xppautStep)
	if marksAMap.MatchString(text) {
		span, options = mapSpan, "@ nout=1"
	}
	options += fmt.Sprintf(",total=%d\n", span)
	compare := func(from, initLines string, flags []string) {
		want := runXPPAUT(t, text, options+initLines)
		if len(want) <= len(state) || math.Abs(want[0]-start-float64(span)) > 1e-6 {
			t.Fatalf("from %s, XPPAUT ended at %v", from, want)
		}
		got, want := finalState(t, lyapgen, path, span, flags), want[1:len(state)+1]
		if t.Logf("from %s, the difference is %.1e", from, difference(got, want)); !(difference(got, want) <= exampleTolerance) {
			t.Errorf("got %v, and XPPAUT %v", got, want)
		}
	}
	compare("the file's state", "", nil)

	var initLines string
	var flags []string
	for i, name := range model.Variables() {
		setting := fmt.Sprintf("%s=%g", strings.ToUpper(name), state[i]+0.01*float64(1+i%7))
		initLines, flags = initLines+"init "+setting+"\n", append(flags, "--set", setting)
	}
	compare("a displaced state", initLines, flags)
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
