package parser_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"testing"

	"github.com/lyapgen/lyapgen/internal/front/oracle"
	"github.com/lyapgen/lyapgen/parser"
)

// grammar maps a capital letter to what may replace it. The first leaves choices end the recursion.
type grammar map[string]struct {
	leaves  int
	choices []string
}

var capital = regexp.MustCompile(`[A-Z]`)

func (g grammar) expand(random *rand.Rand, text string, depth int) string {
	return capital.ReplaceAllStringFunc(text, func(letter string) string {
		rule := g[letter]
		choices := rule.choices
		if depth == 0 {
			choices = choices[:rule.leaves]
		} else if len(choices) > rule.leaves && random.IntN(4) > 0 {
			choices = choices[rule.leaves:]
		}
		return g.expand(random, choices[random.IntN(len(choices))], max(depth-1, 0))
	})
}

func TestRandomExpressionsAgreeWithTheOracle(t *testing.T) {
	g := grammar{
		"E": {9, []string{"x", "y", "a", "u", "t", "0", "1", "2", "0.3",
			"E + E", "E - E", "E*E", "-E", "(E)", "(E - E)", "E/(2 + cos(E))", "sin(E)^2", "1.5^-tanh(E)", "f(E, E)", "atan(E)", "abs(E)",
			"max(E, E, E)", "if(C, E, E)", "(C)", "sum(k*E, k in 1..3, k != 2)"}},
		"C": {2, []string{"x < y", "a >= 0.123", "E < 0.123", "E >= x + 0.123", "-0.77 < E <= 1.23", "not (C)", "C and C", "C || C"}},
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		text := fmt.Sprintf("param a = 0.71\nf(x, b) = x - b*y\nu = x*y + a\ninit x = %v, y = %v, t = 0.37\n", random.NormFloat64(), random.NormFloat64())
		text += g.expand(random, "x' = E\ny' = E", 4)
		compareWithOracle(t, mustParse(t, "model.sys", text, nil), text)
	}
}

// The oracle reads a missing element as NaN, so the parser must refuse just the models in which it finds one.
func TestRandomSubscriptsAreRefusedOnlyIfOutOfRange(t *testing.T) {
	g := grammar{
		"E": {2, []string{"A[I]", "A[i]", "(E + E)", "if(C, E, 1)", "if(C, 2, E)", "sum(F, j in B..B)", "sum(F, j in 1..4, D)"}},
		"F": {2, []string{"A[J]", "A[j]", "if(D, F, 1)", "(F + E)"}},
		"A": {5, []string{"x", "x", "ring", "holed", "v"}},
		"I": {7, []string{"i", "i + 1", "i - 1", "5 - i", "2*i", "i/2", "to[i]", "mod(I, 4) + 1", "min(I, 4)", "max(I, 1)", "abs(I - 3)"}},
		"J": {4, []string{"j", "j - 1", "i + j", "i - j", "mod(J, 4) + 1"}},
		"B": {5, []string{"1", "4", "i", "i - 1", "i + 1"}},
		"C": {4, []string{"i > 1", "i < 4", "i == 2", "mod(i, 2) == 0", "C and C", "not (C)"}},
		"D": {3, []string{"j < i", "j > 1", "i + j <= 4", "D and D", "D or D"}},
	}
	const preamble = `periodic ring
param holed[1] = 7, holed[2] = 8, holed[4] = 9, ring[i] = i^2 for i in 1..4
const to[i] = 5 - i for i in 1..4
v[i] = x[i] + 1 for i in 1..4
init x[i] = 3^i for i in 1..4
`
	random, accepted := rand.New(rand.NewPCG(3, 4)), 0
	const trials = 2000
	for range trials {
		text := preamble + g.expand(random, "x[i]' = E for i in 1..4", 3)
		system, refusal := parser.Parse("model.sys", []byte(text), parser.Options{})
		if refusal == nil {
			accepted++
			compareWithOracle(t, system, text)
			continue
		}
		model, err := oracle.New("model.sys", []byte(text), nil)
		if err != nil {
			t.Fatal(err)
		}
		if rates, err := model.Rates(0, []float64{1, 2, 3, 4}); err != nil || !slices.ContainsFunc(rates, math.IsNaN) {
			t.Fatalf("%v\nbut the oracle has rates %v (%v)", refusal, rates, err)
		}
	}
	if accepted < trials/5 || accepted > trials*4/5 {
		t.Errorf("%d of %d models were accepted: the test is lopsided", accepted, trials)
	}
}
