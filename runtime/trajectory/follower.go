package trajectory

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/lyapgen/lyapgen/runtime/internal/codec"
	"github.com/lyapgen/lyapgen/runtime/internal/engine"
	"github.com/lyapgen/lyapgen/runtime/internal/judge"
	"github.com/lyapgen/lyapgen/runtime/internal/pick"
	"github.com/lyapgen/lyapgen/runtime/internal/shadow"
)

// follower is the engine.Follower, and the shadow.Sink, that makes rows.
type follower struct {
	sampling Sampling
	visit    func(*Row) error

	record  *judge.Record
	shadow  *shadow.Shadow
	vectors *vectors // nil unless they are wanted
	rows    int64
	row     Row
	// err is what ended the recording for good.
	err error
}

func (f *follower) Join(run *engine.Engine, record *judge.Record) (err error) {
	f.record, f.rows, f.row = record, 0, Row{State: make([]float64, run.Model.Dim), Angle: math.NaN()}
	f.shadow, err = shadow.New(run, pick.Request(f.sampling), f, run.SpareBytes())
	if err == nil && f.sampling.Vectors {
		f.vectors, err = newVectors(f, run.Model.Dim, run.Count, f.shadow.SpareBytes())
	}
	return err
}

func (f *follower) Follow(ctx context.Context) error {
	if err := f.shadow.Follow(ctx); f.err == nil {
		f.err = err
	}
	return f.err
}

func (f *follower) Setting() string {
	s, words := f.sampling, "steps"
	switch {
	case s.Every != 0:
		words = fmt.Sprint("every=", s.Every)
	case s.Stroboscopic:
		words = "every=period"
	case s.Section != "":
		words = fmt.Sprint("section=", s.Section, "=", s.Level)
	case s.Peaks != "":
		words = "peaks=" + s.Peaks
	}
	if s.Vectors {
		words += ",vectors"
	}
	return strings.ReplaceAll(words, " ", "")
}

func (f *follower) Code(c *codec.Codec) {
	c.Section("rows", func(c *codec.Codec) {
		c.Int(&f.rows)
		c.Float(&f.row.Time)
		c.Floats(f.row.State)
	})
	c.Section("shadow", f.shadow.Code)
	if f.vectors != nil {
		c.Section("vectors", f.vectors.code)
	}
}

func (f *follower) Restart() {
	if f.vectors != nil {
		f.vectors.window.Restart()
	}
}

func (f *follower) Triangle(r []float64) {
	if f.err == nil {
		f.err = f.vectors.advance(r)
	}
}

func (f *follower) Turn(r []float64) { f.vectors.window.Turn(r) }

func (f *follower) Row(time float64, state, rates []float64) error {
	switch {
	case f.err != nil:
		return f.err
	case f.vectors != nil:
		f.vectors.add(time, state, rates)
		return nil
	}
	return f.deliver(time, state, rates)
}

func (f *follower) deliver(time float64, state, rates []float64) error {
	f.row.Index, f.row.Time, f.row.Rates = f.rows, time, rates
	copy(f.row.State, state) // visit must not be able to move the shadow
	f.rows++
	return f.visit(&f.row)
}
