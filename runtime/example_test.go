package runtime_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/lyapgen/lyapgen/generated/lorenz"
	"github.com/lyapgen/lyapgen/runtime"
)

// Until runs for as long as the intervals need.
func ExampleOptions_until() {
	options := lorenz.DefaultOptions()
	options.Transient, options.Until, options.Count = 100, 0.005, 1
	result, err := lorenz.Spectrum(context.Background(), lorenz.DefaultParams(), options)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: λ1 = %.1f, to within 0.005: %t\n", result.Verdict, result.Exponents[0], result.CI95[0] < 0.005)
	// Output: chaotic: λ1 = 0.9, to within 0.005: true
}

// With sets a parameter or an initial value by its name in the model's file.
func ExampleSystem_With() {
	system := lorenz.DefaultParams().System().With("rho", 0.5).With("x", 1)
	result, err := runtime.Spectrum(context.Background(), system, runtime.Options{Transient: 100})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.1f\n", result.Verdict, result.Exponents)
	// Output: fixed point: [-0.5 -2.7 -10.5]
}

// Advance gives finite-time exponents along the way.
func ExampleSolver_Advance() {
	solver, err := lorenz.NewSolver(lorenz.DefaultParams(), lorenz.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	for range 2 {
		if err := solver.Advance(context.Background(), 5); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Printf("t = %g: %.3f\n", solver.Time(), solver.Exponents())
	// Output: t = 10: [1.088 -0.172 -14.583]
}

// A checkpoint of a finished run can be extended.
func ExampleResume() {
	ctx, system := context.Background(), lorenz.DefaultParams().System()
	solver, err := runtime.NewSolver(system, runtime.Options{Time: 4})
	if err != nil {
		log.Fatal(err)
	}
	if err := solver.Run(ctx); err != nil {
		log.Fatal(err)
	}
	solver, err = runtime.Resume(system, runtime.Options{Time: 10}, solver.Checkpoint())
	if err != nil {
		log.Fatal(err)
	}
	if err := solver.Run(ctx); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", solver.Result().Exponents)
	// Output: [1.088 -0.172 -14.583]
}

// A RunError is an orbit that could not be followed, and says why.
func ExampleRunError() {
	_, err := lorenz.Spectrum(context.Background(), lorenz.DefaultParams(), runtime.Options{MaxSteps: 100})
	var failure *runtime.RunError
	if errors.As(err, &failure) {
		fmt.Println(failure.Cause)
	}
	// Output: stalled
}

func ExampleField_Jacobian() {
	field, err := lorenz.NewField(lorenz.Params{Sigma: 10, Rho: 28, Beta: 3})
	if err != nil {
		log.Fatal(err)
	}
	var jacobian mat.Dense
	field.Jacobian(&jacobian, 0, []float64{1, 2, 4})
	fmt.Println(mat.Formatted(&jacobian))
	// Output:
	// ⎡-10   10    0⎤
	// ⎢ 24   -1   -1⎥
	// ⎣  2    1   -3⎦
}
