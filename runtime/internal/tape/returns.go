package tape

// Returns lists, for each variable i, the pairs of entries Jᵢⱼ and Jⱼᵢ. It leaves out what passes through an intermediate value.
type Returns [][][2]int32

// Returns finds the tape's.
func (t *Tape) Returns() Returns {
	returns, entries := make(Returns, t.dim), map[link]int32{}
	for i := range int32(t.dim) {
		for e := rowStart(t.Outer, int(i)); e < t.Outer.Ends[i]; e++ {
			j, there := t.Outer.Columns[e], int32(len(t.Inner.Columns))+e
			entries[link{i, j}] = there
			back, exists := entries[link{j, i}]
			if exists {
				returns[i] = append(returns[i], [2]int32{there, back})
			}
			if exists && j != i {
				returns[j] = append(returns[j], [2]int32{there, back})
			}
		}
	}
	return returns
}

// Largest returns the largest diagonal entry of J², or 0 if none is positive.
func (r Returns) Largest(s *Slopes) (largest float64) {
	for _, pairs := range r {
		sum := 0.0
		for _, pair := range pairs {
			sum += s.Entries[pair[0]] * s.Entries[pair[1]]
		}
		if sum > largest {
			largest = sum
		}
	}
	return largest
}
