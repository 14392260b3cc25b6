package trajectory_test

import (
	"context"
	"fmt"
	"log"

	"github.com/lyapgen/lyapgen/generated/lorenz"
	"github.com/lyapgen/lyapgen/runtime"
	"github.com/lyapgen/lyapgen/runtime/trajectory"
)

// At rho = 10, Lorenz's system spirals in to a point with z = rho − 1.
func ExampleRecord() {
	system := lorenz.DefaultParams().System().With("rho", 10)
	last := 0.0
	result, err := trajectory.Record(context.Background(), system, runtime.Options{Time: 20}, trajectory.Sampling{Peaks: "z"},
		func(row *trajectory.Row) error {
			last = row.State[2]
			return nil
		})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("the last peak of z is %.2f, and the exponents add up to %.2f\n", last, result.Sum)
	// Output: the last peak of z is 9.00, and the exponents add up to -13.67
}
