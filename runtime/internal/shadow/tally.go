package shadow

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lyapgen/lyapgen/runtime/internal/codec"
	"github.com/lyapgen/lyapgen/runtime/internal/covariant"
	"github.com/lyapgen/lyapgen/runtime/internal/engine"
	"github.com/lyapgen/lyapgen/runtime/internal/frame"
	"github.com/lyapgen/lyapgen/runtime/internal/growth"
	"github.com/lyapgen/lyapgen/runtime/internal/orbit"
	"github.com/lyapgen/lyapgen/runtime/internal/simd"
)

// tally is the engine.Observer that adds up the tangents' growth since the last row.
type tally struct {
	tangents *growth.Tangents
	frame    *frame.Frame
	// since is the elapsed time of that row.
	since float64
	// A tangent has grown by its fraction times two to its power.
	fractions, powers []float64
	// units is what the model's own units added to each logarithm at that row.
	units []float64
	// triangles are those that the sink has yet to get, each after its kind. It is nil if the sink wants none.
	triangles []float64

	r     frame.Vectors
	local []float64
}

// The kinds of triangle.
const (
	interval = iota
	turn
)

func newTally(e *engine.Engine, triangles bool) tally {
	numbers := func() []float64 { return make([]float64, e.Carried) }
	t := tally{tangents: e.Tangents, frame: e.Tangents.Frame, units: numbers(), fractions: numbers(), powers: numbers(), local: numbers()}
	if triangles {
		padded := t.frame.Q.Blocks() * simd.Width
		t.triangles, t.r = []float64{}, frame.NewVectors(padded, padded)
	}
	return t
}

// open starts the tally at an elapsed time.
func (t *tally) open(elapsed float64) {
	t.since = elapsed
	t.tangents.OwnUnits(t.units)
	for j := range t.fractions {
		t.fractions[j], t.powers[j] = 1, 0
	}
}

// Factored and absorbed stand on either side of a change in the frame's growth.
// Its own total would not do: that loses digits, and a stiff stepper may reorder it.
func (t *tally) Factored(_, _ *orbit.Position, _ engine.Span) {
	for j := range t.fractions {
		if fraction, power := t.frame.Growth(j); fraction != 0 {
			t.fractions[j] /= fraction
			t.powers[j] -= float64(power)
		}
	}
	t.keepTriangle(interval)
}

func (t *tally) keepTriangle(kind float64) {
	if t.triangles == nil {
		return
	}
	t.frame.Triangle(t.r)
	t.triangles = append(t.triangles, kind)
	for j := range t.fractions {
		for i := range j + 1 {
			t.triangles = append(t.triangles, *t.r.At(i, j))
		}
	}
}

func (t *tally) absorbed() {
	for j := range t.fractions {
		fraction, power := t.frame.Growth(j)
		t.fractions[j] *= fraction
		t.powers[j] += float64(power)
	}
}

// commit hands over the triangles.
func (t *tally) commit(sink Sink) {
	for entry := range slices.Chunk(t.triangles, 1+covariant.TriangleLen(len(t.fractions))) {
		if entry[0] == turn {
			sink.Turn(entry[1:])
		} else {
			sink.Triangle(entry[1:])
		}
	}
	t.triangles = t.triangles[:0]
}

// rates returns the local exponents up to an elapsed time, and starts again from there.
func (t *tally) rates(elapsed float64) []float64 {
	span := elapsed - t.since
	for j, fraction := range t.fractions {
		t.local[j] = math.Log(fraction) + t.powers[j]*math.Ln2 - t.units[j]
	}
	t.open(elapsed)
	for j, units := range t.units {
		t.local[j] = (t.local[j] + units) / span
	}
	return t.local
}

func (t *tally) code(c *codec.Codec) {
	c.Float(&t.since)
	c.Floats(t.fractions, t.powers, t.units)
}

// scramble turns the tangents at random. A full set starts along the axes, and these
// may span an invariant subspace, from which Gram-Schmidt's process never finds the fastest direction.
func (s *Shadow) scramble() {
	t, random := s.own.Tangents, rand.New(rand.NewPCG(s.own.Seed, 0))
	if t.Current.Count < s.own.Traits.Exponents {
		return
	}
	clear(t.Current.Rows)
	for j := range t.Current.Count {
		for k := range t.Current.Count {
			weight := random.NormFloat64()
			for i := range t.Current.Dim {
				*t.Current.At(i, j) += weight * *t.Frame.Q.At(i, k)
			}
		}
	}
	t.Frame.Factor(t.Current)
	copy(t.Frame.Q.Rows, t.Current.Rows)
}
