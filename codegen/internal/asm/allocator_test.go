package asm

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/lyapgen/lyapgen/codegen/internal/ir"
	"github.com/lyapgen/lyapgen/codegen/internal/irtest"
)

const lanes = 2

// simulator is a Machine that carries out straight code as it is printed. It asks for operands in all the ways that real ones do.
type simulator struct {
	Machine
	t         *testing.T
	target    Target
	random    *rand.Rand
	registers map[int][]uint64
	work      []uint64
	pool      *pool
	loads     int
}

func (s *simulator) read(o Operand) []uint64 {
	memory := s.work
	switch {
	case !o.InMemory && s.registers[o.Register] == nil:
		s.t.Fatalf("register %d is read before it is set", o.Register)
	case !o.InMemory:
		return s.registers[o.Register]
	case o.Base != ir.Work:
		memory = s.pool.words
	}
	if o.Single {
		return slices.Repeat(memory[o.Bytes/8:][:1], lanes)
	}
	return slices.Clone(memory[o.Bytes/8:][:lanes])
}

func (s *simulator) Move(from Operand, to int) {
	s.registers[to] = s.read(from)
	if from.InMemory {
		s.loads++
	}
}

func (s *simulator) Zero(to int)     { s.registers[to] = make([]uint64, lanes) }
func (s *simulator) Point(*ir.Value) {}

func (s *simulator) Save(from int, to Operand) {
	count := lanes
	if to.Single {
		count = 1
	}
	copy(s.work[to.Bytes/8:], s.read(Operand{Register: from})[:count])
}

func (s *simulator) Compute(v *ir.Value, a *Allocator) {
	operands, overwritten := make([]Operand, len(v.Args)), s.random.IntN(len(v.Args)+1)-1
	for i, arg := range v.Args {
		switch {
		case i == overwritten:
		case i == len(v.Args)-1:
			operands[i] = a.Anywhere(arg)
		default:
			operands[i] = Operand{Register: a.InRegister(arg)}
		}
		if o := operands[i]; o.InMemory && (!s.target.ReadsMemory || o.Single && !s.target.Broadcasts) {
			s.t.Fatalf("this machine cannot read %+v", o)
		}
	}
	var to int
	if overwritten < 0 {
		to = a.Result(v)
	} else {
		to = a.Overwritable(v.Args[overwritten], v)
		operands[overwritten] = Operand{Register: to}
	}
	var args [][]uint64
	for _, o := range operands {
		args = append(args, s.read(o))
	}
	s.registers[to] = irtest.Apply(v, args...)
}

// simulate allocates a routine's registers, and runs it on work.
func simulate(t *testing.T, target Target, r *ir.Routine, work []uint64, random *rand.Rand) (*simulator, *Allocator) {
	s := &simulator{t: t, target: target, random: random, registers: map[int][]uint64{}, work: work, pool: newPool(target, r)}
	e := &emitter{machine: s, pool: s.pool, registers: newAllocator(target, r, s, s.pool)}
	e.emit(r.Code)
	return s, e.registers
}

func TestAllocatedCodeComputesWhatTheIRSays(t *testing.T) {
	const roomToSpill = 100
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 1))
		target := Target{Lanes: lanes, Vectors: 5 + random.IntN(12), ReadsMemory: seed%3 > 0, Broadcasts: seed%3 > 1}
		k, err := irtest.RandomKernel(random, lanes, target.Vectors-4, true)
		if err != nil {
			t.Fatal(err)
		}
		r, want := k.Routine("f"), irtest.RandomWork(random, (k.Cells+roomToSpill)*lanes)
		got := slices.Clone(want)
		_, a := simulate(t, target, r, got, random)
		irtest.Run(r, want, 0)
		clear(got[k.Cells*lanes:][:a.spillCells*lanes])
		clear(want[k.Cells*lanes:][:a.spillCells*lanes])
		if a.err != nil || !slices.Equal(got, want) {
			t.Fatalf("seed %d, %+v: the workspace differs, or: %v", seed, target, a.err)
		}
	}
}

func routine(t *testing.T, firstSpill int, write func(b *ir.Builder)) *ir.Routine {
	b := ir.NewBuilder()
	write(b)
	code, err := b.Finish()
	if err != nil {
		t.Fatal(err)
	}
	return &ir.Routine{Lanes: lanes, Code: code, FirstSpill: firstSpill}
}

// roots keeps count values alive at once, several times over, and stores them in the order that it made them.
func roots(count, times int) func(b *ir.Builder) {
	return func(b *ir.Builder) {
		for range times {
			var values []*ir.Value
			for i := range count {
				values = append(values, b.Do(ir.Sqrt, b.Load(ir.Cell{Offset: i})))
			}
			for i, v := range values {
				b.Store(ir.Cell{Offset: i}, b.Do(ir.Abs, v))
			}
			b.Hold(0)
		}
	}
}

func TestSpillsAreFewAndTheirCellsAreUsedAgain(t *testing.T) {
	target, random := Target{Lanes: lanes, Vectors: 8}, rand.New(rand.NewPCG(1, 1))
	for count, spills := range map[int]int{8: 0, 9: 1, 11: 3} {
		_, a := simulate(t, target, routine(t, 20, roots(count, 3)), make([]uint64, 40*lanes), random)
		if a.err != nil || a.spillCells > spills {
			t.Errorf("%d values in 8 registers take %d cells: %v", count, a.spillCells, a.err)
		}
	}
}

func TestTheValueNeededLatestIsGivenUp(t *testing.T) {
	// Two values are used at every turn, and each of the others only at its own.
	const others = 10
	r := routine(t, 20, func(b *ir.Builder) {
		x, y := b.Load(ir.Cell{Offset: others}), b.Load(ir.Cell{Offset: others + 1})
		var rare []*ir.Value
		for i := range others {
			rare = append(rare, b.Load(ir.Cell{Offset: i}))
		}
		for turn := range 2 * others {
			b.Store(ir.Cell{Offset: others + 2}, b.With(ir.ShiftLeft, rare[turn%others], uint64(turn)))
			b.Store(ir.Cell{Offset: others + 3}, b.With(ir.ShiftLeft, x, uint64(turn)))
			b.Store(ir.Cell{Offset: others + 4}, b.With(ir.ShiftLeft, y, uint64(turn)))
		}
	})
	s, _ := simulate(t, Target{Lanes: lanes, Vectors: 4}, r, make([]uint64, 40*lanes), rand.New(rand.NewPCG(1, 1)))
	if s.loads >= 3*others {
		t.Errorf("it took %d loads", s.loads)
	}
}

func TestACellThatIsLetGoFreesItsRegisterAtOnce(t *testing.T) {
	r := routine(t, 0, func(b *ir.Builder) {
		b.Hold(8)
		roots(8, 1)(b)
	})
	_, a := simulate(t, Target{Lanes: lanes, Vectors: 8}, r, make([]uint64, 40*lanes), rand.New(rand.NewPCG(1, 1)))
	if a.err != nil {
		t.Error(a.err)
	}
}

// A block may be entered by a jump, with anything in the registers.
func TestNoRegisterIsTrustedInTheNextBlock(t *testing.T) {
	r := routine(t, 0, func(b *ir.Builder) {
		for range 2 {
			b.Store(ir.Cell{}, b.Const(3))
			b.Hold(0)
		}
	})
	s, _ := simulate(t, Target{Lanes: lanes, Vectors: 8}, r, make([]uint64, lanes), rand.New(rand.NewPCG(1, 1)))
	if s.loads != 2 {
		t.Errorf("the constant is loaded %d times", s.loads)
	}
}

func TestWhatDoesNotFitIsAnError(t *testing.T) {
	held := func(i int) ir.Cell { return ir.Cell{Base: ir.Held, Offset: i} }
	for complaint, r := range map[string]*ir.Routine{
		"no room to spill": routine(t, 0, roots(9, 1)),
		"not held": routine(t, 20, func(b *ir.Builder) {
			b.Hold(1)
			b.Store(held(1), b.Const(1))
		}),
		"too many cells": routine(t, 20, func(b *ir.Builder) {
			b.Hold(8)
			b.Store(ir.Cell{}, b.Const(1))
		}),
	} {
		_, a := simulate(t, Target{Lanes: lanes, Vectors: 8}, r, make([]uint64, 40*lanes), rand.New(rand.NewPCG(1, 1)))
		if a.err == nil || !strings.Contains(a.err.Error(), complaint) {
			t.Errorf("want %q, got %v", complaint, a.err)
		}
	}
}
