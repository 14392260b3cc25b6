package kernel

// leastLength is added to a tangent's squared length, so that an unused lane's zero tangent has no error.
const leastLength = 1e-250

// readScales reserves the cells of abi.Kernel.Scales, and derives what every step needs from them.
func (w *writer) readScales() {
	w.kernel.Scales, w.squaredScales = w.reserve(w.dim()), w.reserve(w.dim())
	for i := range w.dim() {
		given := w.inverseScale(i)
		inverse := w.Select(w.above(given, 0), given, w.Const(1))
		w.set(w.kernel.Scales+i, inverse)
		w.set(w.squaredScales+i, w.div(w.Const(1), w.Mul(inverse, inverse)))
	}
}

func (w *writer) inverseScale(i int) *value { return w.get(w.kernel.Scales + i) }

// squaredSize is what the squared error of variable i is measured against, where its value is x.
func (w *writer) squaredSize(i int, x *value) *value { return w.MulAdd(x, x, w.get(w.squaredScales+i)) }

// squaredLength is Σ(vᵢ/sᵢ)². It divides before it squares, since vᵢ² alone may overflow.
func (w *writer) squaredLength(v []*value) *value {
	sum := w.Const(0)
	for i, component := range v {
		scaled := w.Mul(component, w.inverseScale(i))
		sum = w.MulAdd(scaled, scaled, sum)
	}
	return sum
}
