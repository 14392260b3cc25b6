package reset

import (
	"fmt"
	"slices"

	"github.com/lyapgen/lyapgen/runtime/abi"
)

// View returns one member's jump as a map, if the name is that of a member, as in reset7[2,3].
func (e extension) View(model *abi.Model, name string) *abi.Model {
	members := e.members()
	at := slices.IndexFunc(members, func(m member) bool { return name == fmt.Sprint("reset", m.Line, m.subscripts()) })
	if at < 0 {
		return nil
	}
	n, m := model.Dim, members[at]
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
