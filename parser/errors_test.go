package parser_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/lyapgen/lyapgen/parser"
)

// Each NAME.sys in testdata/errors has its whole error in NAME.txt.
func TestErrors(t *testing.T) {
	t.Chdir("../testdata/errors")
	for _, path := range glob(t, "*.sys") {
		t.Run(path, func(t *testing.T) {
			system, err := parser.ParseFile(path, parser.Options{})
			var list parser.ErrorList
			if system != nil || !errors.As(err, &list) {
				t.Fatalf("got the error %v, want an ErrorList", err)
			}
			want := strings.ReplaceAll(readFile(t, strings.TrimSuffix(path, ".sys")+".txt"), "\r\n", "\n")
			if got := err.Error() + "\n"; got != want {
				t.Errorf("got:\n%s\nwant:\n%s", got, want)
			}
		})
	}
}

func TestBadConstantsAndFiles(t *testing.T) {
	for value, want := range map[float64]string{2.5: "whole number, and this is 2.5", 0: "no elements", math.NaN(): "finite", 2e6: "limit"} {
		_, err := parser.ParseFile("../testdata/lorenz96.sys", parser.Options{Constants: map[string]float64{"N": value}})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("N = %v: got %v, want %q", value, err, want)
		}
	}
	if _, err := parser.ParseFile("absent.sys", parser.Options{}); err == nil || strings.Count(err.Error(), "absent.sys") != 1 {
		t.Errorf("got %v, want the file named once", err)
	}
}

// lines repeats format for 1 to n, with the number and the one before it as its arguments.
func lines(n int, format string) string {
	var text strings.Builder
	for i := 1; i <= n; i++ {
		fmt.Fprintf(&text, format+"\n", i, i-1)
	}
	return text.String()
}

func TestMistakesAreCapped(t *testing.T) {
	_, err := parser.Parse("model.sys", []byte(lines(1000, "x%d' = y%d")), parser.Options{})
	var list parser.ErrorList
	if !errors.As(err, &list) || len(list) != 21 || list[0].Line != 1 || list[0].Column != 7 || !strings.Contains(list[20].Message, "more") {
		t.Errorf("got %v", err)
	}
}

func TestLimits(t *testing.T) {
	const rest = "\nx' = u\ninit x = 1\n"
	for name, text := range map[string]string{
		"file size":         strings.Repeat("#", 5<<20),
		"name":              strings.Repeat("u", 300) + " = 1" + rest,
		"brackets":          "u = " + strings.Repeat("(", 600) + "x" + strings.Repeat(")", 600) + rest,
		"powers":            "u = " + strings.Repeat("x^", 20_000) + "x" + rest,
		"signs":             "u = " + strings.Repeat("-", 20_000) + "x" + rest,
		"statement":         "u = " + strings.Repeat("x+", 110_000) + "x" + rest,
		"depth":             lines(30_000, "u%[2]d = sin(u%[1]d)") + "u30000 = x\nu = u0" + rest,
		"depth, in order":   "u0 = x\n" + lines(60_000, "u%d = sin(u%d)") + "u = u60000" + rest,
		"order":             "u" + strings.Repeat("'", 21) + " = 1" + rest,
		"order in Leibniz":  "d999999999u/dt999999999 = 1" + rest,
		"for":               "v[i] = 1 for i in 1..1" + strings.Repeat("+0", 300) + "\nu = 1" + rest,
		"subscripts":        "v[1,1,1,1,1,1] = 1\nu = 1" + rest,
		"dimension":         "v[i]'' = 1 for i in 1..500001\nu = 1" + rest,
		"range":             "u = sum(x, j in 1..1e12)" + rest,
		"elements":          "param v[i, j] = 1 for i in 1..1e5, j in 1..1e5\nu = 1" + rest,
		"sparse box":        "param v[1] = 1, v[1e9] = 1\nu = 1" + rest,
		"terms":             "u = sum(x*i*j, i in 1..1e5, j in 1..1e5)" + rest,
		"constant sum":      "u = sum(sin(j), j in 1..9e8)" + rest,
		"ranges in ranges":  "u = sum(x" + strings.Repeat(", j in 1..1", 20) + ")" + rest,
		"walking the loops": "param v[i] = 1 for i in 1..2\nu = sum(if(i + j < 3, v[i], 0), i in 1..2e4, j in 1..2e4)" + rest,
		"expansion":         "f0(a) = sin(a)\n" + lines(40, "f%d(a) = f%d(f%[2]d(a))") + "u = f40(x)" + rest,
	} {
		t.Run(name, func(t *testing.T) {
			if _, err := parser.Parse("model.sys", []byte(text), parser.Options{}); err == nil || !strings.Contains(err.Error(), "limit") {
				t.Errorf("got %.300v, want a limit", err)
			}
		})
	}
}

func TestSharedPartsStayShared(t *testing.T) {
	text := "f0(a) = sin(a)\n" + lines(60, "f%d(a) = f%d(a) + cos(f%[2]d(a))") + "x' = f60(x)\ninit x = 1"
	system := mustParse(t, "model.sys", text, nil)
	if system.Graph.Len() > 200 {
		t.Errorf("the graph has %d nodes", system.Graph.Len())
	}
	compareWithOracle(t, system, text)
}

func TestLoopsStayLoops(t *testing.T) {
	for name, size := range map[string]float64{"lorenz96": 100_000, "kuramoto": 30_000} {
		path := "../testdata/" + name + ".sys"
		system := mustParse(t, path, readFile(t, path), map[string]float64{"N": size})
		if len(system.State) != int(size) || system.Graph.Len() > 100 {
			t.Errorf("%s has %d variables and %d nodes", name, len(system.State), system.Graph.Len())
		}
	}
}
