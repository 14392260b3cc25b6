package xpp

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

func requireXPPAUT(t *testing.T) {
	if os.Getenv("LYAPGEN_XPP") != "1" {
		t.Skip("set LYAPGEN_XPP=1 to compare with XPPAUT")
	}
	if _, err := exec.LookPath("xppaut"); err != nil {
		t.Skip("xppaut is not installed")
	}
}

// These read an .ode file without the code under test.
var (
	doneLine = regexp.MustCompile(`(?im)^d[a-z]*(\s*$| [^=\n]*$)`)
	// With these XPPAUT would write other columns, or other files.
	outputLine = regexp.MustCompile(`(?im)^(only|set) (.*\\\n)*.*$`)
	marksAMap  = regexp.MustCompile(`(?im)^@.*meth\w*=d|^\w+\(t\+1\)=`)
)

// runXPPAUT adds lines at the end of a model, where they override its own, and returns the last row of output.
// It copies the given tables to beside the model.
func runXPPAUT(t *testing.T, text, lines string, tables ...string) []float64 {
	t.Helper()
	if done := doneLine.FindStringIndex(text); done != nil {
		text = text[:done[0]]
	}
	text = outputLine.ReplaceAllString(text, "") + "\n@ trans=0,bound=1e30,maxstor=1000,output=output.dat\n" + lines + "\ndone\n"
	folder := t.TempDir()
	if err := os.WriteFile(filepath.Join(folder, "model.ode"), []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	for _, path := range tables {
		if err := os.WriteFile(filepath.Join(folder, filepath.Base(path)), []byte(read(t, path)), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	command := exec.CommandContext(ctx, "xppaut", "model.ode", "-silent")
	command.Dir, command.Env = folder, append(os.Environ(), "HOME="+folder)
	said, runError := command.CombinedOutput()
	// XPPAUT exits with 0 after most errors, so only its output shows that it ran.
	output, err := os.ReadFile(filepath.Join(folder, "output.dat"))
	if runError != nil || err != nil {
		t.Fatalf("xppaut failed: %v, %v\n%s", runError, err, said)
	}
	rows := strings.Split(strings.TrimSpace(string(output)), "\n")
	return numbers(t, rows[len(rows)-1])
}

func TestSamplesAgainstXPPAUT(t *testing.T) {
	requireXPPAUT(t)
	for _, path := range samples(t, "accepted") {
		text := read(t, path)
		options := "@ total=1,dt=1,meth=euler"
		if marksAMap.MatchString(text) {
			options = "@ total=1"
		}
		columns := len(firstStep(t, translate(t, text)))
		expectFile(t, beside(path, ".dat"), strings.Trim(fmt.Sprint(runXPPAUT(t, text, options)[:columns]), "[]")+"\n")
	}
}

// randomFormula mixes operators with few brackets, so that its value depends on how they are grouped.
// Divisors and bases stay positive and values small, so that every result is finite.
func randomFormula(random *rand.Rand, depth int) string {
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	text := pick("", "", "", "-", "not ")
	for i := range 1 + random.IntN(4) {
		if i > 0 {
			text += pick("+", "-", "*", "&", "|", "<", ">", "<=", ">=", "==", "+not ", "|not ", "/b*", "^2*", "**2^2-", "^2>")
		}
		if depth == 0 || random.IntN(2) == 0 {
			text += pick("a", "B", "c", "0", "1", "2", ".5")
			continue
		}
		shape := pick("(#)", "((#)!=a)", "flr(#)", "heav(#)", "sign(#)", "max(#,#)", "mod(#,c)", "mod(#,b)", "if(#)then(#)else(#)", "sum(-1,1)of(i'^2*(#))")
		for strings.Contains(shape, "#") {
			shape = strings.Replace(shape, "#", randomFormula(random, depth-1), 1)
		}
		text += shape
	}
	return text
}

func TestRandomFormulasAgainstXPPAUT(t *testing.T) {
	requireXPPAUT(t)
	random := rand.New(rand.NewPCG(1, 2))
	for range 20 {
		var lines []string
		for len(lines) < 250 {
			if formula := randomFormula(random, 2); len(formula) < 200 {
				lines = append(lines, fmt.Sprintf("x%d(t+1)=%s", len(lines), formula))
			}
		}
		text := "par a=3,b=2,c=-1.5\n" + strings.Join(lines, "\n")
		got, want := firstStep(t, translate(t, text)), runXPPAUT(t, text, "@ total=1")
		if len(got) != len(want) {
			t.Fatalf("got %d columns, and XPPAUT %d", len(got), len(want))
		}
		for i, line := range lines {
			if !(difference(got[i+1:i+2], want[i+1:i+2]) <= singlePrecision) {
				t.Errorf("%s gives %v, and in XPPAUT %v", line, got[i+1], want[i+1])
			}
		}
	}
}
