package main

import (
	"bufio"
	"bytes"
	"debug/elf"
	"fmt"
	"log"
	"os"
	"regexp"
	"strconv"
	"strings"
)

// armModels are the CPUs that llvm-mca is asked about.
var armModels = []string{"neoverse-n1", "apple-m1"}

// neon estimates the cycles of one attempt at a step on Arm. qemu lists the instructions that some functions execute in a short
// job, and llvm-mca schedules that list as straight-line code. It needs qemu-aarch64, llvm-objdump and llvm-mca.
func (b *bench) neon() {
	const (
		kernels = `/model\.(portable|packed|spread|batch)`
		stage   = `/simd\.stage`
		// All that the general stepper does in an attempt, or the kernel that replaces it.
		stepping = `/model\.(spread|eval)|/simd\.(stage|combine|products)|/stepper\.|/tape\.\(\*Tape\)\.(Arrange|Trace)|/orbit\.\(\*Field\)\.Eval`
	)
	columns := []string{"One attempt", "Instructions: portable", "NEON"}
	for _, cpu := range armModels {
		columns = append(columns, "Cycles, `-mcpu="+cpu+"`: portable", "NEON")
	}
	header(columns...)
	for _, c := range []struct {
		title, model, constants, flags, functions string
		points                                    int
	}{
		{"Lorenz, one orbit", "lorenz", "", "--time 3", kernels, 0},
		{"Lorenz, a point of a sweep", "lorenz", "", "--time 3", kernels, 2},
		{"Lorenz-96, N = 16, one orbit", "lorenz96", "--set N=16", "--time 0.02", stepping, 0},
		{"Lorenz-96, N = 100, 8 exponents: the stage routine", "lorenz96", "--set N=100", "--time 0.002 --count 8", stage, 0},
	} {
		program := b.forArm(c.model, c.constants)
		figures := make([][]float64, 1+len(armModels))
		for _, kernel := range []string{"portable", "neon"} {
			flags := fmt.Sprint("--workers 1 --kernel ", kernel, " ", c.flags)
			r := decode(b.once(b.line("qemu-aarch64", program.path+" fused --json "+flags)...).output)
			attempts := r.Steps + r.Rejected
			if c.points > 0 { // a table has no count of attempts, so each point is that run
				flags = "sweep --out @/out.csv --vary t=0" + strings.Repeat(",0", c.points-1) + " " + flags
				attempts *= float64(c.points)
			}
			trace := b.executed(program, c.functions, flags)
			figures[0] = append(figures[0], float64(len(trace))/attempts)
			for i, cpu := range armModels {
				figures[1+i] = append(figures[1+i], b.cycles(trace, cpu)/attempts)
			}
		}
		fmt.Printf("| %s |", c.title)
		for _, pair := range figures {
			fmt.Printf(" %.0f | %.0f |", pair[0], pair[1])
		}
		fmt.Println()
	}
}

// armProgram is a model's program for arm64, and the instruction at each of its addresses.
type armProgram struct {
	path         string
	instructions map[uint64]string
}

func (b *bench) forArm(model, flags string) armProgram {
	os.Setenv("GOARCH", "arm64")
	defer os.Unsetenv("GOARCH")
	p := armProgram{b.eitherWay(model, strings.Fields(flags)...), map[uint64]string{}}
	line, target := regexp.MustCompile(`^ *([0-9a-f]+):\s+(.*)`), regexp.MustCompile(`0x[0-9a-f]+ <.*`)
	call := strings.NewReplacer("bl\t", "b\t", "blr\t", "br\t") // llvm-mca would charge a call 100 cycles
	for text := range strings.Lines(string(b.once("llvm-objdump", "-d", "--no-show-raw-insn", p.path).output)) {
		if parts := line.FindStringSubmatch(text); parts != nil {
			p.instructions[must(strconv.ParseUint(parts[1], 16, 64))] = call.Replace(target.ReplaceAllString(parts[2], "."))
		}
	}
	return p
}

// executed runs a program, and returns the instructions that the functions which match a pattern executed, in order.
func (b *bench) executed(p armProgram, functions, args string) (trace []string) {
	file, wanted := must(elf.Open(p.path)), regexp.MustCompile(functions)
	defer file.Close()
	var ranges []string
	for _, symbol := range must(file.Symbols()) {
		if elf.ST_TYPE(symbol.Info) == elf.STT_FUNC && wanted.MatchString(symbol.Name) {
			ranges = append(ranges, fmt.Sprintf("%#x+%#x", symbol.Value, symbol.Size))
		}
	}
	b.once(b.line("qemu-aarch64", "-singlestep -d exec,nochain -D @/trace -dfilter "+strings.Join(ranges, ",")+" "+p.path+" fused "+args)...)
	for lines := bufio.NewScanner(bytes.NewReader(must(os.ReadFile(b.path("trace"))))); lines.Scan(); {
		if fields := strings.Split(lines.Text(), "/"); strings.HasPrefix(fields[0], "Trace") { // Trace 0: host [base/address/flags…
			trace = append(trace, p.instructions[must(strconv.ParseUint(fields[1], 16, 64))])
		}
	}
	if len(trace) == 0 {
		log.Fatalf("nothing that matches %s ran", functions)
	}
	return trace
}

// cycles returns what llvm-mca makes of a list of instructions.
func (b *bench) cycles(trace []string, cpu string) float64 {
	must(0, os.WriteFile(b.path("trace.s"), []byte(strings.Join(trace, "\n")+"\n"), 0o666))
	report := b.once(b.line("llvm-mca", "-mtriple=aarch64 -mcpu="+cpu+" -iterations=1 -all-views=false -summary-view @/trace.s")...).output
	total := regexp.MustCompile(`Instructions: +(\d+)\nTotal Cycles: +(\d+)`).FindStringSubmatch(string(report))
	if total == nil || total[1] != strconv.Itoa(len(trace)) {
		log.Fatalf("llvm-mca did not take all %d instructions:\n%s", len(trace), report)
	}
	return must(strconv.ParseFloat(total[2], 64))
}
