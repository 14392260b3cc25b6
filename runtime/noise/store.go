package noise

import "github.com/lyapgen/lyapgen/runtime/abi/noisy"

// store draws a path's values a block of cells at a time, and keeps the latest blocks.
// Every point of a sweep sees the same path, and drawing it would cost several times what a lane's steps do.
type store struct {
	seed uint64
	// longest is the span that is drawn outright.
	longest float64
	// A block has a value of each of the sources for each of its cells.
	sources, cells int
	paths          map[float64]*path
	// places has the index of each block. Once there are most, the oldest is replaced.
	places       map[blockKey]int
	blocks       []block
	most, oldest int
}

type blockKey struct {
	length float64
	first  int64
}

type block struct {
	blockKey
	values []float64
}

// newStore returns a store that keeps about so many bytes, and at least one block.
func newStore(seed uint64, sources int, longest float64, bytes int) *store {
	cells := noisy.Queued(sources)
	return &store{seed: seed, longest: longest, sources: sources, cells: cells, most: max(1, bytes/(8*cells*sources)),
		paths: map[float64]*path{}, places: map[blockKey]int{}}
}

// block returns the noise in the cells of a length, from the first. It is valid until the next call.
func (s *store) block(length float64, first int64) []float64 {
	key := blockKey{length, first}
	place, known := s.places[key]
	if !known {
		place = s.makeRoom()
		s.places[key], s.blocks[place].blockKey = place, key
		s.draw(s.blocks[place])
	}
	return s.blocks[place].values
}

func (s *store) makeRoom() (place int) {
	if len(s.blocks) < s.most {
		s.blocks = append(s.blocks, block{values: make([]float64, s.cells*s.sources)})
		return len(s.blocks) - 1
	}
	place, s.oldest = s.oldest, (s.oldest+1)%s.most
	delete(s.places, s.blocks[place].blockKey)
	return place
}

func (s *store) draw(b block) {
	if s.paths[b.length] == nil {
		s.paths[b.length] = newPath(s.seed, s.sources, b.length, s.longest)
	}
	path := s.paths[b.length]
	for cell := range s.cells {
		path.rates(b.values[cell*s.sources:], b.first+int64(cell))
	}
}
