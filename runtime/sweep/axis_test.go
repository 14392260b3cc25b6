package sweep

import (
	"math"
	"testing"
)

func TestLogAxis(t *testing.T) {
	decades := Axis{From: 1e-3, To: 1e4, Count: 8, Log: true}
	for i := range decades.Count {
		if got, want := decades.value(i), math.Pow10(int(i)-3); got != want {
			t.Errorf("value %d is %v, want %v", i, got, want)
		}
	}
	for _, a := range []Axis{{From: 1e-280, To: 1e280, Count: 1000, Log: true}, {From: -7, To: -0.3, Count: 37, Log: true}} {
		for i := range a.Count {
			share := float64(i) / float64(a.Count-1)
			want := math.Copysign(math.Pow(math.Abs(a.From), 1-share)*math.Pow(math.Abs(a.To), share), a.From)
			if got := a.value(i); !(math.Abs(got/want-1) < 1e-12) {
				t.Errorf("%+v: value %d is %v, want %v", a, i, got, want)
			}
		}
	}
}
