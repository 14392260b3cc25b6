package main

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"strings"
)

// written measures dense tanh networks as a script writes them, beside the same network as a loop over a data file.
func (b *bench) written() {
	b.model("decay") // Go's cache now holds the runtime
	header("Variables", "Text, MB", "Build, s", "Build, MB", "Run, s", "Run as a loop, s")
	for _, n := range []int{30, 100, 300} {
		spelt, looped := b.denseNetwork(n)
		var seconds, memory []float64
		for range b.rounds {
			// Under a new name, no cache has the model.
			build, megabytes := b.megabytes(b.line(b.path("lyapgen"), "build -o @/spelt "+b.scratchFile("spelt*.sys", spelt)))
			seconds, memory = append(seconds, build.seconds), append(memory, megabytes)
		}
		b.once(b.line(b.path("lyapgen"), "build -o @/looped "+b.scratchFile("looped*.sys", looped))...)
		flags := fmt.Sprint("--count 8 --workers 1 --time ", 3e6/(n*n))
		runs := b.interleave(b.line(b.path("spelt"), flags), b.line(b.path("looped"), flags))
		fmt.Printf("| %d | %.2f | %.2f | %.0f | %.2f | %.2f |\n", n, float64(len(spelt))/1e6, median(seconds), median(memory), runs[0].time(), runs[1].time())
	}
}

// denseNetwork returns two texts of x′ = −x + W·tanh(x), for a random W.
func (b *bench) denseNetwork(n int) (spelt, looped string) {
	const gain = 2 // well into chaos, for a large network
	random := rand.New(rand.NewPCG(1, uint64(n)))
	var equations, weights strings.Builder
	for i := 1; i <= n; i++ {
		fmt.Fprintf(&equations, "init x%d = sin(%[1]d)\nx%[1]d' = -x%[1]d", i)
		for j := 1; j <= n; j++ {
			weight := gain * random.NormFloat64() / math.Sqrt(float64(n))
			fmt.Fprintf(&equations, " %+.5f*tanh(x%d)", weight, j)
			fmt.Fprintf(&weights, "%.5f ", weight)
		}
		equations.WriteString("\n")
		weights.WriteString("\n")
	}
	const loop = "data W = %q\nx[i]' = -x[i] + sum(W[i, j]*tanh(x[j]), j in 1..%d) for i in 1..%[2]d\ninit x[i] = sin(i) for i in 1..%[2]d\n"
	return equations.String(), fmt.Sprintf(loop, b.scratchFile("weights*.txt", weights.String()), n)
}

// scratchFile writes text under a new name, made from a pattern, and returns its path.
func (b *bench) scratchFile(pattern, text string) string {
	file := must(os.CreateTemp(b.folder, pattern))
	must(file.WriteString(text))
	if err := file.Close(); err != nil {
		log.Fatal(err)
	}
	return file.Name()
}
