package xpp

// delay writes delay(x,tau), or del_shft(x,k,tau) for the variable k places after x.
func (e *expander) delay(n *node) phrase {
	first, lag := n.operands[0], n.operands[len(n.operands)-1]
	target := e.symbols[key(first.text)]
	if first.kind != nameNode || target == nil || e.argumentIndex(e.owner, first.text) >= 0 {
		return e.obstruct(remarkf(first.at, "delay takes the name of a variable: XPPAUT keeps no past of anything else"))
	}
	if len(n.operands) == 3 {
		var why *remark
		if target, why = e.shifted(target, n.operands[1], n.at); why != nil {
			return e.obstruct(why)
		}
	}
	switch {
	case target.role != variable:
		return e.obstruct(remarkf(first.at, "delay takes a variable, and %s is %s, of which XPPAUT keeps no past", target.name, target.role))
	case e.longestDelay <= 0:
		return e.obstruct(remarkf(n.at, "delay needs a line such as @ delay=10, which sets the longest: without it XPPAUT takes every delay as 0"))
	case e.argumentIndex(e.owner, "t") >= 0:
		return e.obstruct(remarkf(n.at, "delay cannot stand in a function with an argument called t: rename the argument"))
	}
	e.owner.reads = append(e.owner.reads, e.historyOf(target))
	return call(e.read(target).text, []phrase{joined("-", whole("t"), e.phrase(lag))})
}

// historyOf returns the past of a variable: the formula of its last x(0)=, which
// XPPAUT does evaluate for this purpose, or else 0, whatever the initial value.
func (e *expander) historyOf(variable *definition) *definition {
	if variable.history != nil {
		return variable.history
	}
	history := &definition{role: past, name: variable.name, at: variable.at, text: "0"}
	variable.history = history
	if written := e.pasts[key(variable.name)]; written != nil {
		history.at, history.formula, history.text = written.at, written.formula, ""
		if e.parseFormula(history); !e.failed() {
			e.expand(history, e.depth+1)
		}
	}
	return history
}

// checkHistory warns of a past that the author is unlikely to have meant.
func (m *model) checkHistory(history *definition) {
	k := key(history.name)
	written, start := m.pasts[k], m.initials[k]
	switch {
	case written == nil && start != nil && start.text != "0":
		m.warn(start.at, "XPPAUT takes the past of %s as 0, and not as its initial value, since no line %[1]s(0)= gives one", history.name)
	case written != nil && written != start: // how it reads as an initial value does not matter
		delete(m.warnings, written.formula.start())
	}
}

func (w *writer) histories() {
	heading := "# XPPAUT takes the past from x(0)=, and otherwise as 0."
	for _, d := range w.variables {
		if d.history == nil || !w.needed[d.history] {
			continue
		}
		if heading != "" {
			w.add(d.history.at, "")
			w.add(d.history.at, heading)
			heading = ""
		}
		w.add(d.history.at, wrapped("history "+w.spelling(d)+" = "+d.history.text))
	}
}
