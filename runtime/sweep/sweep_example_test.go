package sweep_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/lyapgen/lyapgen/generated/lorenz"
	"github.com/lyapgen/lyapgen/runtime"
	"github.com/lyapgen/lyapgen/runtime/sweep"
)

// Rows come in no fixed order, so each goes to its place.
func ExampleSweep_Each() {
	s := sweep.Sweep{
		System:  lorenz.DefaultParams().System(),
		Options: runtime.Options{Transient: 200},
		Axes:    []sweep.Axis{{Name: "rho", List: []float64{10, 28, 350}}},
	}
	verdicts := make([]runtime.Verdict, 3)
	err := s.Each(context.Background(), func(row *sweep.Row) error {
		verdicts[row.Index] = row.Verdict
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%q\n", verdicts)
	// Output: ["fixed point" "chaotic" "periodic"]
}

// Shards can run on different machines, and merge into the file of the whole sweep.
func ExampleMerge() {
	ctx := context.Background()
	folder, err := os.MkdirTemp("", "sweep")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(folder)

	s := sweep.Sweep{
		System:  lorenz.DefaultParams().System(),
		Options: runtime.Options{Time: 50},
		Axes:    []sweep.Axis{{Name: "rho", From: 20, To: 30, Count: 11}},
		Shards:  2,
	}
	var parts []string
	for s.Shard = 1; s.Shard <= s.Shards; s.Shard++ {
		path := filepath.Join(folder, fmt.Sprint("part", s.Shard, ".csv"))
		tally, err := s.WriteCSV(ctx, path, nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(tally.Done, "rows")
		parts = append(parts, path)
	}
	fmt.Println(sweep.Merge(ctx, filepath.Join(folder, "whole.csv"), parts...))
	// Output:
	// 6 rows
	// 5 rows
	// <nil>
}
