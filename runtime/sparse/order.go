package sparse

import (
	"container/heap"
	"math"
	"slices"
)

// ordering is an order of elimination, with the pattern that it gives the factors.
type ordering struct {
	// position has each unknown's place in the order.
	position []int32
	// later has, for each place, the later places that its row of U and its column of L reach, ascending.
	later [][]int32
	// entries counts those, and products the multiplications of one factoring.
	entries, products float64
}

// candidate is an unknown with the degree that it had when it was queued.
type candidate struct{ degree, unknown int32 }

type queue []candidate

func (q queue) Len() int      { return len(q) }
func (q queue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(c any)   { *q = append(*q, c.(candidate)) }
func (q queue) Less(i, j int) bool {
	return q[i].degree < q[j].degree || q[i].degree == q[j].degree && q[i].unknown < q[j].unknown
}

func (q *queue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}

// minimumDegree always eliminates the unknown with the fewest neighbours. That keeps a chain's band, adds only a
// border for a ring, and fills a lattice about as n·log n. It overwrites neighbours, which must be symmetric and
// sorted, and returns nil as soon as it is clear that the entries or the products pass their limits.
func minimumDegree(neighbours [][]int32, mostEntries, mostProducts float64) *ordering {
	// A hub, such as a mean field, comes last. Keeping its list up to date would take n² steps.
	hubDegree := 16 + int(10*math.Sqrt(float64(len(neighbours))))
	isHub, done := make([]bool, len(neighbours)), make([]bool, len(neighbours))
	var hubs []int32
	var waiting queue
	for u, list := range neighbours {
		isHub[u] = len(list) > hubDegree
		if isHub[u] {
			hubs = append(hubs, int32(u))
		} else {
			waiting = append(waiting, candidate{int32(len(list)), int32(u)})
		}
	}
	heap.Init(&waiting)

	o := &ordering{position: make([]int32, len(neighbours))}
	place := func(u int32, later []int32) (fits bool) {
		o.position[u], done[u] = int32(len(o.later)), true
		o.entries += float64(len(later))
		o.products += float64(len(later)) * float64(len(later)+1)
		fits = o.entries <= mostEntries && o.products <= mostProducts
		o.later = append(o.later, slices.Clone(later))
		return fits
	}
	var merged []int32
	for len(waiting) > 0 {
		next := heap.Pop(&waiting).(candidate)
		u, clique := next.unknown, neighbours[next.unknown]
		if done[u] || int(next.degree) != len(clique) {
			continue
		}
		if !place(u, clique) {
			return nil
		}
		for _, v := range clique {
			if !isHub[v] {
				merged = union(merged[:0], neighbours[v], clique, u, v)
				neighbours[v] = append(neighbours[v][:0], merged...)
				heap.Push(&waiting, candidate{int32(len(merged)), v})
			}
		}
		neighbours[u] = nil
	}
	for i, hub := range hubs {
		if !place(hub, hubs[i+1:]) {
			return nil
		}
	}
	for _, list := range o.later {
		for i, u := range list {
			list[i] = o.position[u]
		}
		slices.Sort(list)
	}
	return o
}

// union appends what is in either of two sorted lists, but for u and v.
func union(dst, a, b []int32, u, v int32) []int32 {
	for len(a) > 0 || len(b) > 0 {
		if len(a) == 0 || len(b) > 0 && b[0] < a[0] {
			a, b = b, a
		}
		least := a[0]
		a = a[1:]
		if len(b) > 0 && b[0] == least {
			b = b[1:]
		}
		if least != u && least != v {
			dst = append(dst, least)
		}
	}
	return dst
}
