package casetest

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/lyapgen/lyapgen/runtime/sweep"
	"github.com/lyapgen/lyapgen/runtime/trajectory"
)

// rows checks all that a sweep's lane records, given as "SAMPLING: ROW; ROW within E".
func (r *outcome) rows(rest string) {
	way, rest, _ := strings.Cut(rest, ": ")
	list, distance, _ := strings.Cut(rest, " within ")
	plain, got := r.sweptRow(), [][]float64{}
	r.options.Workers = 1
	s := sweep.Sweep{System: r.system, Options: r.options, Axes: []sweep.Axis{{Name: "t", List: plain.Values}}, Orbits: &sweep.Orbits{Sampling: r.sampling(way)}}
	err := s.Each(context.Background(), func(point *sweep.Row) error {
		if !point.InLane || !slices.Equal(point.Exponents, plain.Exponents) {
			r.Errorf("%s with %s: InLane is %v, and the exponents are %v for %v", r.title, way, point.InLane, point.Exponents, plain.Exponents)
		}
		for _, row := range point.Orbit {
			got = append(got, slices.Concat([]float64{row.Time}, row.State, row.Rates))
		}
		return nil
	})
	wanted := strings.Split(list, ";")
	if err != nil || len(got) != len(wanted) {
		r.Errorf("%s with %s: got %v, %v; want %d rows", r.title, way, got, err, len(wanted))
		return
	}
	for i, row := range wanted {
		var want []float64
		for text := range strings.FieldsSeq(row) {
			want = append(want, number(r.T, text))
		}
		near(r.T, fmt.Sprintf("%s with %s: row %d", r.title, way, i+1), got[i], want, number(r.T, distance))
	}
}

func (r *outcome) sampling(way string) trajectory.Sampling {
	kind, rest, _ := strings.Cut(way, " ")
	switch name, level, _ := strings.Cut(rest, "="); kind {
	case "peaks":
		return trajectory.Sampling{Peaks: name}
	case "section":
		return trajectory.Sampling{Section: name, Level: number(r.T, level)}
	}
	return trajectory.Sampling{Every: number(r.T, rest)}
}
