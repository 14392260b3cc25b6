package abi

// Viewer is an Extension that adds functions of the state, which lyapgen check compares with the model's text.
type Viewer interface {
	// View returns a model whose right-hand side is the named function, or nil if it has none of that name.
	View(m *Model, name string) *Model
}

// View returns what a Viewer among m's extensions has under a name, or else m.
func (m *Model) View(name string) *Model {
	for _, extension := range m.Extensions {
		if viewer, ok := extension.(Viewer); ok {
			if view := viewer.View(m, name); view != nil {
				return view
			}
		}
	}
	return m
}
