package targets

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/lyapgen/lyapgen/codegen/internal/asm"
	"github.com/lyapgen/lyapgen/codegen/internal/ir"
	"github.com/lyapgen/lyapgen/codegen/internal/irtest"
	lyapgen "github.com/lyapgen/lyapgen/runtime"
)

// trial is a random kernel as a target prints it, a workspace, and what the kernel is to make of it.
type trial struct {
	*ir.Routine
	text          []byte
	tangents      int
	before, after []uint64
	spills        int
}

func trials(t *testing.T, target asm.Target) (list []trial) {
	const count, guardCells = 8, 4
	for seed := range uint64(count) {
		random, lanes := rand.New(rand.NewPCG(seed, 2)), []int{target.Lanes, target.MinLanes}[seed%2]
		k, err := irtest.RandomKernel(random, lanes, target.Vectors-5, false)
		if err != nil {
			t.Fatal(err)
		}
		x := trial{Routine: k.Routine(fmt.Sprint("kernel", target.Name, seed)), tangents: 1 + int(seed)%irtest.MaxTangents}
		if x.text, x.spills, err = target.Print(x.Routine); err != nil {
			t.Fatal(err)
		}
		x.before = irtest.RandomWork(random, (k.Cells+x.spills+guardCells)*lanes)
		x.after = slices.Clone(x.before)
		irtest.Run(x.Routine, x.after, x.tangents)
		list = append(list, x)
	}
	return list
}

// driver passes each workspace from its input through a kernel to its output.
const driver = `package main

import (
	"os"
	"unsafe"
)

func pass(kernel func(*float64, int), size, tangents int) {
	work := make([]byte, 8*size)
	for done := 0; done < len(work); {
		n, err := os.Stdin.Read(work[done:])
		if err != nil {
			panic(err)
		}
		done += n
	}
	kernel((*float64)(unsafe.Pointer(&work[0])), tangents)
	os.Stdout.Write(work)
}
`

func output(t *testing.T, cmd *exec.Cmd) []byte {
	var complaints bytes.Buffer
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s", cmd, err, &complaints)
	}
	return out
}

func write(t *testing.T, folder, name, text string) string {
	path := filepath.Join(folder, name)
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

// launcher returns what must stand before a program to run it on a target, or skips the test.
func launcher(t *testing.T, arch Arch, target asm.Target) []string {
	if slices.Contains(lyapgen.Kernels(), lyapgen.Kernel(strings.ToLower(target.Name))) {
		return nil
	}
	emulator, err := exec.LookPath("qemu-aarch64")
	if err != nil || arch.Name != "arm64" || runtime.GOOS != "linux" {
		t.Skip("this CPU does not run it, and there is no emulator")
	}
	return []string{emulator}
}

func TestPrintedKernelsDoWhatTheIRSays(t *testing.T) {
	for _, arch := range All() {
		for _, target := range arch.Targets {
			t.Run(target.Name, func(t *testing.T) {
				command, folder, list := launcher(t, arch, target), t.TempDir(), trials(t, target)
				assembly, declarations, calls := "#include \"textflag.h\"\n"+target.Preamble(), "", ""
				var input []byte
				for _, x := range list {
					assembly += string(x.text)
					declarations += fmt.Sprintf("func %s(work *float64, tangents int)\n", x.Name)
					calls += fmt.Sprintf("pass(%s, %d, %d)\n", x.Name, len(x.before), x.tangents)
					input, _ = binary.Append(input, binary.LittleEndian, x.before)
				}
				write(t, folder, "go.mod", "module trial\n\ngo 1.24\n")
				write(t, folder, "kernels.s", assembly)
				write(t, folder, "main.go", driver+declarations+"func main() {\n"+calls+"}\n")
				build := exec.Command("go", "build", "-C", folder, "-buildvcs=false", "-o", "trial.exe")
				build.Env = append(os.Environ(), "GOARCH="+arch.Name, "GOWORK=off")
				output(t, build)
				command = append(command, filepath.Join(folder, "trial.exe"))
				run := exec.Command(command[0], command[1:]...)
				run.Stdin = bytes.NewReader(input)
				compare(t, list, bytes.NewReader(output(t, run)))
			})
		}
	}
}

func compare(t *testing.T, list []trial, results *bytes.Reader) {
	for _, x := range list {
		got := make([]uint64, len(x.after))
		if err := binary.Read(results, binary.LittleEndian, got); err != nil {
			t.Fatal(err)
		}
		for i, want := range x.after {
			cell := i / x.Lanes
			if spilled := cell >= x.FirstSpill && cell < x.FirstSpill+x.spills; !spilled && got[i] != want {
				t.Errorf("%s: lane %d of cell %d is %#x, want %#x", x.Name, i%x.Lanes, cell, got[i], want)
				break
			}
		}
	}
}

// Go's assembler takes NEON as bare words, so another one has to say that each is what its comment claims.
func TestNEONWordsAreThoseOfGNUAs(t *testing.T) {
	if _, err := exec.LookPath("aarch64-linux-gnu-as"); err != nil {
		t.Skip("needs Debian's binutils-aarch64-linux-gnu")
	}
	arch := All()[slices.IndexFunc(All(), func(a Arch) bool { return a.Name == "arm64" })]
	var words, source []string
	for _, x := range trials(t, arch.Targets[0]) {
		for _, match := range regexp.MustCompile(`WORD \$(\S+) // (.*)`).FindAllStringSubmatch(string(x.text), -1) {
			words, source = append(words, match[1]), append(source, match[2])
		}
	}
	folder := t.TempDir()
	object := filepath.Join(folder, "neon.o")
	output(t, exec.Command("aarch64-linux-gnu-as", "-o", object, write(t, folder, "neon.s", strings.Join(source, "\n")+"\n")))
	output(t, exec.Command("aarch64-linux-gnu-objcopy", "-O", "binary", object))
	code, err := os.ReadFile(object)
	if err != nil || len(code) != 4*len(words) || len(words) == 0 {
		t.Fatalf("%d bytes for %d words: %v", len(code), len(words), err)
	}
	for i, word := range words {
		if ours, _ := strconv.ParseUint(word, 0, 32); uint32(ours) != binary.LittleEndian.Uint32(code[4*i:]) {
			t.Fatalf("%s is %#x, not %s", source[i], binary.LittleEndian.Uint32(code[4*i:]), word)
		}
	}
}

func TestTooManyPointersAreAnError(t *testing.T) {
	for _, arch := range All() {
		for _, target := range arch.Targets {
			// The constant needs a pointer too.
			for last, fits := range map[int]bool{target.Pointers - 2: true, target.Pointers - 1: false} {
				b := ir.NewBuilder()
				b.Clear(ir.Pointer(last))
				b.Store(ir.Cell{}, b.Const(1))
				code, _ := b.Finish()
				if _, _, err := target.Print(&ir.Routine{Lanes: target.Lanes, Code: code}); (err == nil) != fits {
					t.Errorf("%s, with pointers up to %d: %v", target.Name, last, err)
				}
			}
		}
	}
}
