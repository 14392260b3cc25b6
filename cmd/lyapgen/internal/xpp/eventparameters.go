package xpp

import "slices"

// A parameter that an event sets becomes a variable with the rate 0. It is
// frozen, and so adds no exponent, unless a perturbation can pass through it.

// classifyParameters marks what follows from such parameters, and finds those that carry perturbations.
func (m *model) classifyParameters() {
	for _, d := range m.constants {
		if d.setByEvent && d.pinned {
			m.refuse(d.at, "an event sets %s, so it cannot decide the terms of a sum or the target of a shift", d.name)
		}
		if d.role == derived {
			d.followsEvent = slices.ContainsFunc(m.upstream(d), func(read *definition) bool { return read.setByEvent })
		}
	}
	felt := m.feltByEquations()
	for changed := true; changed; {
		changed = false
		for _, e := range m.events {
			for _, d := range e.inForce() {
				target := m.symbols[key(d.name)]
				if e.direction != 0 && target.setByEvent && felt[target] && !target.perturbed && m.isPerturbed(d, m.isPerturbed(e.condition, false)) {
					target.perturbed, changed = true, true
					m.warn(d.at, "this event sets the parameter %s from the state, or from the time at which the state fires it, so %[1]s is a variable here, with an exponent of its own", d.name)
				}
			}
		}
	}
}

// upstream lists what d reads, through all but variables, whose values are their own.
func (m *model) upstream(d *definition) []*definition {
	return m.reached(d.reads, func(read *definition) bool { return read.role != variable })
}

// isPerturbed reports whether a formula feels a perturbation of the state. With timeToo, the time carries one.
func (m *model) isPerturbed(d *definition, timeToo bool) bool {
	return timeToo && d.readsTime || slices.ContainsFunc(m.upstream(d), func(read *definition) bool {
		return read.role == variable || read.perturbed || timeToo && read.readsTime
	})
}

// feltByEquations returns all that can change the orbit. A parameter that only keeps a record is not among them.
func (m *model) feltByEquations() map[*definition]bool {
	felt := map[*definition]bool{}
	roots := slices.DeleteFunc(slices.Clone(m.variables), func(d *definition) bool { return d.role != variable })
	for len(roots) > 0 {
		for _, d := range m.reached(roots, func(d *definition) bool { return !felt[d] }) {
			felt[d] = true
		}
		roots = nil
		for _, e := range m.events {
			for _, d := range e.inForce() {
				if e.direction != 0 && felt[m.symbols[key(d.name)]] && !felt[d] && m.step(d.at) {
					roots = append(roots, d, e.condition)
				}
			}
		}
	}
	return felt
}

// eventParameters gives these parameters their equations, last, so that XPPAUT's variables keep their places.
func (w *writer) eventParameters() {
	for _, d := range w.constants {
		if !d.setByEvent {
			continue
		}
		name := w.spelling(d)
		w.add(d.at, "")
		w.add(d.at, "# An event sets "+name+", so it is a variable.\n"+name+"' = 0")
		if !d.perturbed {
			w.add(d.at, "frozen "+name)
		}
	}
}
