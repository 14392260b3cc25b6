package simd

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

type source struct{ *rand.Rand }

func (s source) rows(n int) []Row {
	rows := Rows(n)
	s.fill(Flat(rows))
	return rows
}

func (s source) fill(values []float64) {
	for i := range values {
		values[i] = s.NormFloat64()
	}
}

// exercise runs every routine on the same garbage, and returns all that each wrote.
func exercise(r Routines, n int) map[string][]float64 {
	s, out := source{rand.New(rand.NewPCG(1, uint64(n)))}, map[string][]float64{}
	keep := func(name string, blocks ...[]Row) { out[name] = Flat(slices.Concat(blocks...)) }
	a, b, c, sums := s.rows(n), s.rows(n), s.rows(Width), s.rows(2)
	r.Deflate(b, a, (*Square)(c))
	keep("deflate", b)
	r.Gram((*Square)(c), a, b)
	keep("gram", c)
	r.Products(&sums[0], a, b)
	keep("products", sums)
	r.Rotate(a, b, &[4]float64{0.3, -1.2, 2.5, 0.7})
	keep("rotate", a, b)
	r.Eliminate(&sums[0], a, &sums[1], 2, 5)
	keep("eliminate", a, sums)
	r.Combine(a, b, []*Row{&s.rows(n)[0], &b[0], &s.rows(n)[0]}, []float64{2, -3, 0.5})
	keep("combine", a)
	for terms := range Slots + 2 {
		stage := Stage{In: s.rows(n), Kept: SlopeRows(n), Terms: min(terms, Slots), Keep: s.IntN(Slots + 1)}
		for i := range n {
			s.fill(Flat(stage.Kept[i][:]))
			for range s.IntN(6) {
				stage.Matrix.Columns, stage.Matrix.Values = append(stage.Matrix.Columns, s.Int32N(int32(n))), append(stage.Matrix.Values, s.Float64())
			}
			stage.Matrix.Ends = append(stage.Matrix.Ends, int32(len(stage.Matrix.Values)))
		}
		for _, sum := range []*Sum{&stage.First, &stage.Second}[:1+terms/(Slots+1)] {
			*sum = Sum{s.rows(n), s.rows(n), new(Weights)}
			s.fill(sum.Weights[:])
		}
		r.Stage(&stage)
		keep(fmt.Sprint("stage", terms), stage.First.Out, stage.Second.Out, stage.Kept[0][:], stage.Kept[n-1][:])
	}
	return out
}

func TestVectorRoutinesAgreeWithPortableOnes(t *testing.T) {
	if len(Levels()) == 1 {
		t.Skip("this CPU has no vector routines")
	}
	for _, level := range Levels()[1:] {
		for _, n := range []int{1, 2, 7, 40} {
			got := exercise(level.Routines(), n)
			for name, want := range exercise(portable(), n) {
				if !floats.EqualApprox(got[name], want, 1e-11) {
					t.Errorf("%s, %d rows: %s differs", level, n, name)
				}
			}
		}
	}
}

// Sweep files made on one may be continued on the other.
func TestAVX2AndAVX512AgreeToTheBit(t *testing.T) {
	if Best() != AVX512 {
		t.Skip("this CPU has no AVX-512")
	}
	got := exercise(AVX512.Routines(), 9)
	for name, want := range exercise(AVX2.Routines(), 9) {
		if !slices.Equal(got[name], want) {
			t.Errorf("%s differs", name)
		}
	}
}
