package xpp

// checkDependencies refuses what the model needs and cannot have, and what XPPAUT would compute in the wrong order.
func (m *model) checkDependencies() {
	m.spreadObstacles()
	var roots []*definition
	for _, d := range m.definitions {
		if d.role == variable || d.role == initial && m.initials[key(d.name)] == d {
			roots = append(roots, d)
		}
	}
	for _, d := range m.reached(roots, func(*definition) bool { return true }) {
		if d.obstacle != nil {
			m.refuse(d.obstacle.at, "%s", d.obstacle.message)
		}
		if d.role == fixed || d.role == derived || d.role == initial {
			m.checkOrder(d)
		}
	}
	// The .sys language would refuse these even if nothing read them.
	for _, d := range m.definitions {
		if d.role == derived && d.obstacle == nil {
			m.checkOrder(d)
		}
	}
}

// spreadObstacles gives each obstacle to the definitions that read its owner.
func (m *model) spreadObstacles() {
	readers := map[*definition][]*definition{}
	var queue []*definition
	for _, d := range m.definitions {
		for _, read := range d.reads {
			readers[read] = append(readers[read], d)
		}
		if d.obstacle != nil && d.role != variable {
			queue = append(queue, d)
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for _, reader := range readers[queue[0]] {
			if reader.obstacle == nil && reader.role != variable {
				reader.obstacle = queue[0].obstacle
				queue = append(queue, reader)
			}
		}
	}
}

// reached lists roots and all that they read, looking inside only those definitions that it may enter.
func (m *model) reached(roots []*definition, enter func(*definition) bool) []*definition {
	seen := map[*definition]bool{}
	var list []*definition
	visit := func(definitions []*definition) {
		for _, d := range definitions {
			if m.step(d.at) && !seen[d] {
				seen[d] = true
				list = append(list, d)
			}
		}
	}
	visit(roots)
	for i := 0; i < len(list); i++ {
		if enter(list[i]) {
			visit(list[i].reads)
		}
	}
	return list
}

// checkOrder looks at what d reads, directly or through functions. XPPAUT computes
// derived parameters once, and named expressions at each step, both from the top down.
func (m *model) checkOrder(d *definition) {
	readsTime := d.readsTime
	for _, read := range m.reached(d.reads, func(d *definition) bool { return d.role == function }) {
		readsTime = readsTime || read.role == function && read.readsTime
		switch {
		case d.role != fixed && (read.role == variable || read.role == fixed):
			m.refuse(d.at, "%s can use only parameters, and %s is %s", d.role, read.name, read.role)
		case read.role != d.role || read.order < d.order:
		case read == d:
			m.refuse(d.at, "%s uses its own last value, which is not supported: make it a variable", d.name)
		case d.role == derived || m.discrete():
			m.refuse(d.at, "%s uses %s, which XPPAUT has not yet computed here: move line %d above this one", d.name, read.name, m.line(read.at))
		default:
			m.warn(d.at, "%s uses %s, which is defined below it: XPPAUT takes its value from the previous evaluation, and here it is the current one, as it would be with a tiny step", d.name, read.name)
		}
	}
	if readsTime && d.role != fixed {
		m.refuse(d.at, "%s can use only parameters, and not t", d.role)
	}
}
