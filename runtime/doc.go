// Package runtime computes the Lyapunov spectrum of a system that lyapgen has generated.
//
// With a generated package lorenz:
//
//	params := lorenz.DefaultParams()
//	params.Rho = 35
//	result, err := runtime.Spectrum(ctx, params.System(), runtime.Options{Time: 10000})
//
// A Solver does the same piece by piece. Solvers share nothing, so any number
// can run at once, each in its own goroutine.
package runtime
