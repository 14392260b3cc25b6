package e2e

import (
	"os/exec"
	"runtime"
	"strings"
	"testing"
)

// shell runs a line of a POSIX shell, in which lyapgen is on the PATH.
func (u *user) shell(line string) *process {
	if runtime.GOOS == "windows" {
		u.Skip("needs sh")
	}
	return u.start("sh -c", line)
}

func TestExamplesAndStandardInput(t *testing.T) {
	u := newUser(t)
	u.contains(u.run("lyapgen help"), "lyapgen example", "lyapgen version", "lyapgen completion")
	u.contains(u.run("lyapgen example"), `(?m)^henon +Hénon's attractor`, `(?m)^lorenz96 `)
	u.refused(2, "did you mean lorenz", "lyapgen example lorentz")
	u.contains(u.shell("lyapgen example henon | lyapgen run - --json | tee r.json | lyapgen plot - -o r.svg && cat r.json").ends(0, "wrote r.svg"), `"exponents":\[0\.41[89]`)
	u.contains(u.shell(`printf 'par a=2\ndx/dt=-a*x\n' | lyapgen import -`).ends(0, ""), `x' = -a\*x`)
	u.shell(`echo "x' = y" | lyapgen check -`).ends(2, "stdin:1:")
}

func TestNoFileIsCalledDash(t *testing.T) {
	u := newUser(t)
	for _, line := range []string{"sweep lorenz.sys --vary rho=1,2 --out -", "run lorenz.sys --save -", "run lorenz.sys --checkpoint -", "run lorenz.sys --history=-",
		"run lorenz.sys --plot -", "gen lorenz.sys -o -", "build lorenz.sys -o -", "merge a.csv -o -", "plot r.json -o -"} {
		u.refused(2, "standard output", "lyapgen "+line)
	}
	u.refused(2, "standard input", "lyapgen merge - -o a.csv")
	u.run("lyapgen build lorenz.sys -o model.exe")
	u.refused(2, "standard output", "./model.exe sweep --vary rho=1,2 --out -")
	if u.exists("-") {
		t.Error("there is a file called -")
	}
}

func TestExpressionsAndFactorsInVary(t *testing.T) {
	u := newUser(t)
	const line = "lyapgen sweep lorenz.sys --time 1 --vary rho=10^-2:sqrt(100):2*2:log --vary sigma=max(1,2.5),2*pi --out a.csv"
	u.run(line)
	u.contains(u.read("a.csv"), `\n0\.01,2\.5,ok.*\n0\.01,6\.283185307179586,ok.*\n0\.1,2\.5,.*\n.*\n1,2\.5,.*\n.*\n10,2\.5,`)
	u.refused(2, "another sweep|differ", strings.Replace(line, ":log", "", 1))
	u.refused(2, "one sign", "lyapgen sweep lorenz.sys --vary rho=0:1:3:log --out b.csv")
	u.refused(2, "COUNT:log", "lyapgen sweep lorenz.sys --vary rho=1:2:3:lin --out b.csv")
	u.refused(2, "sigma is not defined", "lyapgen sweep lorenz.sys --vary rho=1:sigma:3 --out b.csv")
}

func TestCompletion(t *testing.T) {
	asks := map[string]func(typed string) string{
		"bash": func(typed string) string {
			return "source <(lyapgen completion bash); COMP_WORDS=(" + typed + `); COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _lyapgen; echo "${COMPREPLY[@]}"`
		},
		"fish": func(typed string) string { return "lyapgen completion fish | source; complete -C '" + typed + "'" },
	}
	for shell, ask := range asks {
		t.Run(shell, func(t *testing.T) {
			if _, err := exec.LookPath(shell); err != nil || runtime.GOOS == "windows" {
				t.Skip("needs ", shell)
			}
			u := newUser(t)
			u.env = append(u.env, "HOME="+u.folder)
			for typed, want := range map[string]string{"lyapgen sw": "sweep", "lyapgen run --transi": "--transient", "lyapgen sweep --va": "--vary",
				"lyapgen gen --st": "--standalone", "lyapgen example ross": "rossler"} {
				if got := strings.TrimSpace(u.run(shell+" -c", ask(typed))); got != want {
					t.Errorf("%q is completed to %q, want %q", typed, got, want)
				}
			}
		})
	}
}

func TestAnXPPAUTFileKeepsItsLinesAndItsSpan(t *testing.T) {
	u := newUser(t)
	u.write("pair.ode", "g=heav(y)*y\nv[1..2]'=1+[j]-v[j]\ny'=-y-g\nglobal 1 v[1..2]-1 {v[j]=-[j]*v[j]}\n@ total=500,trans=100\n")
	u.contains(u.run("lyapgen check pair.ode"), "Reset on line 4: when v2 >= 1", "Check: ok")
	u.contains(u.run("lyapgen run pair.ode --time 5 --json"), `switch on line 1\b`, `--transient 100 and --time 400`)
}
