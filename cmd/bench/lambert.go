package main

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
)

// lambertRates returns the exponents of z′ = a·z + b·z(t − tau), descending, each once for each part of z.
func lambertRates(a complex128, b, tau float64) (rates []float64) {
	const spareBranches, rounds = 40, 80
	// The roots are a + w/tau, where w = exp(log − w). Far branches start from their asymptotes, and the nearest from anywhere close.
	log := cmplx.Log(complex(b*tau, 0)) - a*complex(tau, 0)
	starts := []complex128{cmplx.Exp(log), -1 + 1i, -1 - 1i, -0.5, -2, 0.5, complex(real(log)-1, 0)}
	for last, k := spareBranches+int(math.Abs(imag(log))), 0; k <= 2*last; k++ {
		branch := log + complex(0, 2*math.Pi*float64(k-last))
		starts = append(starts, branch-cmplx.Log(branch))
	}
	var found []complex128
	for _, w := range starts {
		var move complex128
		for range rounds {
			power := cmplx.Exp(log - w)
			move = (w - power) / (1 + power)
			w -= move
		}
		isNew := !slices.ContainsFunc(found, func(other complex128) bool { return cmplx.Abs(w-other) < 1e-7 })
		if cmplx.Abs(move) < 1e-12*cmplx.Abs(w) && isNew {
			rate := real(a) + real(w)/tau
			found, rates = append(found, w), append(rates, rate, rate)
		}
	}
	slices.Sort(rates)
	slices.Reverse(rates)
	return rates
}

// lambertCoverage counts how often the intervals hold the exponents of random linear delay equations. The runs are long, so that the steps' errors show.
func (b *bench) lambertCoverage() {
	const runs, delays = 150, 3000
	binary := b.model("linear_delay")
	header("`--tol`", "Intervals", "Missed", "Largest error, in half-widths")
	for _, tol := range []string{"1e-3", "1e-5", "1e-7", "1e-9", "1e-11"} {
		random := rand.New(rand.NewPCG(1, 2))
		pick := func(values ...float64) float64 { return values[random.IntN(len(values))] }
		intervals, missed, worst := 0, 0, 0.0
		for range runs {
			a, w, count := pick(0.3, 0, -1, -10, -100), pick(0, 1, 5), int(pick(1, 2, 3, 5, 8, 12))
			gain, tau := pick(-1, 1)*math.Pow(10, 2.2*random.Float64()-1.5), math.Pow(10, 4.5*random.Float64()-3)
			tau = min(tau, 300/math.Abs(a))
			rates := lambertRates(complex(a, w), gain, tau)
			time := delays * max(tau, min(1, 1/math.Abs(rates[count-1])))
			time /= max(1, tau*max(math.Abs(a)/5, w)/3) // a delay then has many steps
			args := fmt.Sprintf("--json --workers 1 --tol %s --count %d --transient %v --time %v --set a=%v --set w=%v --set b=%v --set tau=%v", tol, count, time/3, time, a, w, gain, tau)
			r := decode(b.once(b.line(binary, args)...).output)
			for i, width := range r.CI95 {
				if width == 0 { // it is unknown, or that of −∞
					continue
				}
				ratio := math.Abs(r.Exponents[i]-rates[i]) / width
				intervals, worst = intervals+1, max(worst, ratio)
				if !(ratio <= 1) {
					missed++
				}
			}
		}
		fmt.Printf("| %s | %d | %d | %.2f |\n", tol, intervals, missed, worst)
	}
}
