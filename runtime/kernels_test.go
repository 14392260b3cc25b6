package runtime_test

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"unsafe"

	"github.com/lyapgen/lyapgen/runtime"
	"github.com/lyapgen/lyapgen/runtime/abi"
	"github.com/lyapgen/lyapgen/runtime/sweep"
)

// spoilt returns a system whose fused kernels write nothing but NaN.
func spoilt(system runtime.System) runtime.System {
	model, fused := *system.Model, *system.Model.Fused
	fused.Kernels = slices.Clone(fused.Kernels)
	for i, k := range fused.Kernels {
		fused.Kernels[i].Run = func(work *float64, _ int) {
			cells := unsafe.Slice(work, k.Cells*k.Lanes)
			for i := range cells {
				cells[i] = math.NaN()
			}
		}
	}
	model.Fused, system.Model = &abi.Fused{Par: fused.Par, Kernels: fused.Kernels}, &model
	return system
}

func TestTheFusedKernelDoesTheWork(t *testing.T) {
	for _, kernel := range runtime.Kernels() {
		for _, system := range []runtime.System{lorenzSystem, henonSystem} {
			options := runtime.Options{Time: 200, Kernel: kernel}
			if system.Model.Discrete {
				options.Time = 1e5
			}
			r := must(runtime.Spectrum(background, system, options))
			if r.FusedKernel != kernel || r.Fallbacks != 0 || r.FusedSteps < r.Steps*9/10 {
				t.Errorf("%s on %s: %q took %d of %d steps, and failed %d times", system.Model.Name, kernel, r.FusedKernel, r.FusedSteps, r.Steps, r.Fallbacks)
			}
		}
	}
}

func TestABrokenKernelIsReported(t *testing.T) {
	want := []float64{1.08820153138, -0.171778491238, -14.5830897068}
	for _, kernel := range runtime.Kernels() {
		options := runtime.Options{Time: 10, Tol: 1e-12, Kernel: kernel}
		r := must(runtime.Spectrum(background, spoilt(lorenzSystem), options))
		near(t, fmt.Sprint("a run on ", kernel), r.Exponents, want, 1e-7)
		if r.FusedSteps != 0 || r.Fallbacks == 0 {
			t.Errorf("%s: it is said to have taken %d steps, and failed %d times", kernel, r.FusedSteps, r.Fallbacks)
		}
		s := sweep.Sweep{System: spoilt(lorenzSystem), Options: options, Axes: []sweep.Axis{{Name: "rho", List: []float64{28}}}}
		must(0, s.Each(background, func(row *sweep.Row) error {
			near(t, fmt.Sprint("a sweep on ", kernel), row.Exponents, want, 1e-7)
			if row.InLane {
				t.Errorf("%s: the row is said to come from a lane", kernel)
			}
			return nil
		}))
	}
}
