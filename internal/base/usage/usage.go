// Package usage holds what the command lines of lyapgen and of model binaries share.
package usage

import "fmt"

// Shared lists the flags of both run and sweep.
const Shared = `  --time T           the span to measure; for a map, iterations (1000)
  --transient T      a span to run first, and not measure (0)
  --until E          stop once every 95% half-width is below E; --time is then the cap
  --set NAME=VALUE   set a parameter, a constant or an initial value; repeatable
  --count K          find only the K largest exponents (all)
  --method M         lambda, differential or qr (lambda)
  --tol E            the adaptive stepper's error in one step (1e-7)
  --stepper S        adaptive, or rk4 or midpoint with --step (adaptive)
  --step H           the fixed step
  --max-step H       the longest adaptive step (no limit)
  --max-steps N      give up after N adaptive steps
  --max-memory GB    refuse a run that needs more (4)
  --seed N           the seed of the random tangents that --count starts from (0)
  --workers N        threads (all cores)
  --kernel K         auto, portable, avx2 or avx512 (auto)
`

// Run lists the flags of run alone.
const Run = `  --json             print the result as one JSON object
  --save FILE        write that object, with a stretch of the orbit, for lyapgen plot
  --history FILE     write the running exponents as CSV
  --checkpoint FILE  save the run as it goes, and resume or extend it from there
`

// Sweep lists the flags of sweep alone.
const Sweep = `  --vary NAME=FROM:TO:COUNT, --vary NAME=A,B,C
                     an axis of the grid; repeatable, the last one fastest
  --out FILE.csv     the table; the same command resumes it
  --shard I/N        compute only part I of N, for merge to join
  --status           say how many rows FILE.csv has, and compute nothing
`

// Binary returns a model binary's help for a command.
func Binary(program, model, command string) string {
	switch command {
	case "sweep":
		return fmt.Sprintf("Usage: %s sweep --vary NAME=FROM:TO:COUNT --out FILE.csv [flags]\n\nComputes the spectrum of %s at each point of a grid.\n\n%s%s", program, model, Sweep, Shared)
	case "merge":
		return fmt.Sprintf("Usage: %s merge PART.csv... --out FILE.csv\n\nJoins the shards of a sweep.\n", program)
	}
	return fmt.Sprintf("Usage: %[1]s [run] [flags]\n       %[1]s sweep --help\n       %[1]s merge --help\n\nPrints the Lyapunov spectrum of %[2]s.\n\n%[3]s%[4]s\nExample:\n  %[1]s --time 10000 --transient 100 --json\n", program, model, Shared, Run)
}
