package reset

import (
	"fmt"

	"github.com/lyapgen/lyapgen/runtime/abi"
)

// named returns the member with a name such as reset7.1[2,3]: its rule's line,
// that rule's place among those of the line, which an XPPAUT array can repeat, and its indices.
func (e extension) named(name string) (m member, found bool) {
	onLine := map[int]int{}
	for _, m := range e.members() {
		if m.offset == 0 {
			onLine[m.Line]++
		}
		if name == fmt.Sprintf("reset%d.%d%s", m.Line, onLine[m.Line], m.subscripts()) {
			return m, true
		}
	}
	return m, false
}

// View returns one member's jump as a map, if the name is that of a member.
func (e extension) View(model *abi.Model, name string) *abi.Model {
	m, found := e.named(name)
	if !found {
		return nil
	}
	n := model.Dim
	// jump also links each variable that is left alone to itself.
	jump := func(work, par []float64, link func(to, from int, slope float64)) {
		isSet, next := make([]bool, n), work[n+1:][:n]
		copy(next, work)
		m.Jump(m.indices(nil), work, par, func(v int, value float64) { next[v], isSet[v] = value, true }, link)
		for v := range n {
			if !isSet[v] {
				link(n+1+v, v, 1)
			}
		}
	}
	view := &abi.Model{Dim: n, WorkLen: model.WorkLen, ParLen: model.ParLen, Discrete: true, Constants: model.Constants, Names: model.Names, Prepare: model.Prepare}
	view.Pattern = func(link func(to, from int)) {
		jump(make([]float64, model.WorkLen), make([]float64, model.ParLen), func(to, from int, _ float64) { link(to, from) })
	}
	view.Eval = func(work, slopes, par, _ []float64) {
		jump(work, par, func(_, _ int, slope float64) { slopes[0], slopes = slope, slopes[1:] })
	}
	return view
}
