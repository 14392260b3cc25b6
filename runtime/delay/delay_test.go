package delay_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lyapgen/lyapgen/runtime"
	"github.com/lyapgen/lyapgen/runtime/abi"
	"github.com/lyapgen/lyapgen/runtime/delay"
	"github.com/lyapgen/lyapgen/runtime/trajectory"
)

// linear is x′ = Σₖ gains[k]·x(t − lags[k]). The first lag is zero.
type linear struct {
	n     int
	lags  []float64
	gains []*mat.Dense
}

func randomLinear(random *rand.Rand) linear {
	l := linear{n: 1 + random.IntN(3), lags: []float64{0, 0.02 + 0.5*random.Float64(), 1 + random.Float64()}}
	for range l.lags {
		gain := mat.NewDense(l.n, l.n, nil)
		gain.Apply(func(_, _ int, _ float64) float64 { return random.NormFloat64() }, gain)
		l.gains = append(l.gains, gain)
	}
	return l
}

// system writes l as the generator would. It rests at zero, so only the tangents choose the steps.
func (l linear) system() runtime.System {
	n, all := l.n, l.n*len(l.lags)
	each := func(visit func(rate, column int, gain float64)) {
		for i := range n {
			for column := range all {
				visit(all+1+i, column, l.gains[column/n].At(i, column%n))
			}
		}
	}
	return runtime.System{Model: delay.Model(delay.Equation{Variables: n, History: func(_, _ []float64) {},
		Taps: func(_ []float64, visit func(place, variable int, delay float64, line int)) {
			for place := n; place < all; place++ {
				visit(place, place%n, l.lags[place/n], 1)
			}
		},
		Model: &abi.Model{Digest: "linear", Dim: all, WorkLen: 2*all + 1, Prepare: func(_, _ []float64, _ []bool) {},
			Names: func(visit func(int, string, ...int)) {
				for i := range n {
					visit(i, "x", i)
				}
				visit(all, "t")
			},
			Pattern: func(link func(to, from int)) { each(func(rate, column int, _ float64) { link(rate, column) }) },
			Eval: func(work, slopes, _, _ []float64) {
				clear(work[all+1:][:n])
				each(func(rate, column int, gain float64) {
					work[rate] += gain * work[column]
					slopes[0], slopes = gain, slopes[1:]
				})
			}}})}
}

// rates returns the real parts of the characteristic roots, descending. They are
// the eigenvalues of the equation's generator, collocated at Chebyshev points over the longest delay.
func (l linear) rates(t *testing.T) (rates []float64) {
	const last = 50
	window, points, weights := slices.Max(l.lags), make([]float64, last+1), make([]float64, last+1)
	for j := range points {
		points[j], weights[j] = window/2*(math.Cos(math.Pi*float64(j)/last)-1), float64(1-2*(j%2))
	}
	weights[0], weights[last] = weights[0]/2, weights[last]/2
	generator := mat.NewDense(l.n*(last+1), l.n*(last+1), nil)
	add := func(row, column int, v float64) { generator.Set(row, column, generator.At(row, column)+v) }
	for k, lag := range l.lags {
		shares, total := make([]float64, last+1), 0.0
		for j := range shares {
			shares[j] = weights[j] / (-lag - points[j] + 1e-100) // the lag may be one of the points
			total += shares[j]
		}
		for j, share := range shares {
			for at, gain := range l.gains[k].RawMatrix().Data {
				add(at/l.n, j*l.n+at%l.n, gain*share/total)
			}
		}
	}
	for row := l.n; row < l.n*(last+1); row++ {
		for j, i := 0, row/l.n; j <= last; j++ {
			if j != i {
				slope := weights[j] / weights[i] / (points[i] - points[j])
				add(row, j*l.n+row%l.n, slope)
				add(row, row, -slope)
			}
		}
	}
	var eigen mat.Eigen
	if !eigen.Factorize(generator, mat.EigenNone) {
		t.Fatal("no eigenvalues")
	}
	for _, root := range eigen.Values(nil) {
		if math.Abs(imag(root))*window < last { // faster ones are not resolved
			rates = append(rates, real(root))
		}
	}
	slices.Sort(rates)
	slices.Reverse(rates)
	return rates
}

func TestExponentsAreTheCharacteristicRoots(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 12 {
		l, count := randomLinear(random), 1+random.IntN(12)
		result, err := runtime.Spectrum(context.Background(), l.system(), runtime.Options{Method: runtime.QR, Count: count, Transient: 50, Time: 1500, Workers: 1})
		if err != nil {
			t.Fatal(err)
		}
		for i, want := range l.rates(t)[:count] {
			if miss := math.Abs(result.Exponents[i] - want); !(miss < 3e-3 && miss <= result.CI95[i]) {
				t.Errorf("trial %d: exponent %d is %g ± %.2g, want %g", trial, i+1, result.Exponents[i], result.CI95[i], want)
			}
		}
	}
}

// The runs are so long, and the exponents so far apart, that only the steps' errors are left.
func TestIntervalsHoldTheStepsErrors(t *testing.T) {
	for name, c := range map[string]struct{ decay, turn, gain, delay, tol, time float64 }{
		"even steps that do not divide the delay": {0.3, 1, -1.72, 12.1, 1e-9, 9000},
		"the same at the default tolerance":       {-100, 5, -1.66, 0.0287, 1e-7, 86},
		"steps of many delays":                    {-1, 0, -1.09, 0.0356, 1e-3, 1400},
		"a tangent that grows steeply":            {0, 0, 2.85, 0.181, 1e-4, 1500},
	} {
		l := linear{n: 2, lags: []float64{0, c.delay},
			gains: []*mat.Dense{mat.NewDense(2, 2, []float64{c.decay, -c.turn, c.turn, c.decay}), mat.NewDense(2, 2, []float64{c.gain, 0, 0, c.gain})}}
		result, want := spectrum(t, l.system(), runtime.Options{Count: 1, Tol: c.tol, Transient: c.time / 3, Time: c.time}), l.rates(t)[0]
		const mostTolerances = 3000 // an interval must still say something
		if width := result.CI95[0]; !(math.Abs(result.Exponents[0]-want) <= width && width < mostTolerances*c.tol) {
			t.Errorf("%s: got %.12g ± %.2g, want %.12g", name, result.Exponents[0], width, want)
		}
	}
}

// largeSystem has enough variables to be shared among workers.
func largeSystem() runtime.System {
	const n = 24
	random := rand.New(rand.NewPCG(3, 4))
	l := linear{n: n, lags: []float64{0, 0.7, 1}}
	for range l.lags {
		gain := mat.NewDense(n, n, nil)
		gain.Apply(func(_, _ int, _ float64) float64 { return random.NormFloat64() / 8 }, gain)
		l.gains = append(l.gains, gain)
	}
	return l.system().With("x[0]", 1)
}

func TestWorkersAndResumingChangeNothing(t *testing.T) {
	ctx, system := context.Background(), largeSystem()
	options := runtime.Options{Count: 30, Transient: 1, Time: 8, Workers: 1}
	want, err := runtime.Spectrum(ctx, system, options)
	if err != nil {
		t.Fatal(err)
	}
	short := options
	short.Time, options.Workers = 1.5, 3 // it ends among the kinks from the start
	solver, err := runtime.NewSolver(system, short)
	if err == nil {
		err = solver.Run(ctx)
	}
	if err == nil {
		solver, err = runtime.Resume(system, options, solver.Checkpoint())
	}
	if err == nil {
		err = solver.Run(ctx)
	}
	if err != nil {
		t.Fatal(err)
	}
	if got := solver.Result(); !slices.Equal(got.Exponents, want.Exponents) || !slices.Equal(got.State, want.State) {
		t.Errorf("resumed with three workers, the exponents are\n%v, want\n%v", got.Exponents, want.Exponents)
	}
}

func TestAPastThatOutgrowsTheMemoryEndsTheRun(t *testing.T) {
	l := linear{n: 1, lags: []float64{0, 1e4}, gains: []*mat.Dense{mat.NewDense(1, 1, []float64{-1}), mat.NewDense(1, 1, []float64{0.5})}}
	_, err := runtime.Spectrum(context.Background(), l.system(), runtime.Options{Count: 1, MaxStep: 0.1, MaxMemory: 1e6})
	if err == nil || !strings.Contains(err.Error(), "a past of") {
		t.Errorf("got the error %v, want one that blames the past", err)
	}
}

// Rows come from a second run, which chaos would part from the first if it did not take over the whole past.
func TestRowsStayOnAChaoticOrbit(t *testing.T) {
	ikeda := delay.Model(delay.Equation{Variables: 1, Affine: true, History: func(_, _ []float64) {},
		Taps: func(_ []float64, visit func(place, variable int, delay float64, line int)) { visit(1, 0, 2, 1) },
		Model: &abi.Model{Dim: 2, WorkLen: 5, Prepare: func(work, _ []float64, _ []bool) { work[0] = 1 },
			Names:   func(visit func(int, string, ...int)) { visit(0, "x"); visit(2, "t") },
			Pattern: func(link func(to, from int)) { link(3, 0); link(3, 1) },
			Eval: func(work, slopes, _, _ []float64) {
				work[3], slopes[0], slopes[1] = 8*math.Sin(work[1])-work[0], -1, 8*math.Cos(work[1])
			}}})
	ctx, system, last := context.Background(), runtime.System{Model: ikeda}, math.NaN()
	_, err := trajectory.Record(ctx, system, runtime.Options{Count: 2, Time: 300.5}, trajectory.Sampling{Every: 0.75}, func(row *trajectory.Row) error {
		last = row.State[0]
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	result, err := runtime.Spectrum(ctx, system, runtime.Options{Count: 2, Time: 300})
	if err != nil {
		t.Fatal(err)
	}
	if !(result.Exponents[0] > 0.1 && math.Abs(last-result.State[0]) < 1e-3) {
		t.Errorf("the last row is %g, and a run that ends there has %g, with λ1 = %g", last, result.State[0], result.Exponents[0])
	}
}
