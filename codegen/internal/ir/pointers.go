package ir

// Argument sets to to an argument, given by its name and offset as in "work+0".
func (b *Builder) Argument(to Pointer, name string) { b.emit(Value{Op: Argument, To: to, Text: name}) }

// Fetch sets to to a word of the struct at from. field is its offset, in the names of go_asm.h.
func (b *Builder) Fetch(to, from Pointer, field string) {
	b.emit(Value{Op: Fetch, To: to, From: from, Text: field})
}

// Table points to at constant words.
func (b *Builder) Table(to Pointer, words []uint64) { b.emit(Value{Op: Table, To: to, Words: words}) }

// Clear sets to to zero.
func (b *Builder) Clear(to Pointer) { b.emit(Value{Op: Clear, To: to}) }

// Offset sets to to from + bytes.
func (b *Builder) Offset(to, from Pointer, bytes int) {
	b.emit(Value{Op: Offset, To: to, From: from, Amount: bytes})
}

// Index sets to to from + size·by. Unless size is 1, 2, 4 or 8, to is not from.
func (b *Builder) Index(to, from Pointer, size int, by Pointer) {
	b.emit(Value{Op: Index, To: to, From: from, Amount: size, By: by})
}

// Lookup sets to, which is not from, to from + size·i, where i is the 32-bit number at table + place.
func (b *Builder) Lookup(to, from Pointer, size int, table Pointer, place int) {
	b.emit(Value{Op: Lookup, To: to, From: from, Amount: size, By: table, Bits: uint64(place)})
}

// While repeats body for as long as p < limit.
func (b *Builder) While(p, limit Pointer, body func()) {
	b.nest(Value{Op: While, From: p, By: limit}, body)
}

// IfLess runs body if p < limit.
func (b *Builder) IfLess(p, limit Pointer, body func()) {
	b.nest(Value{Op: IfLess, From: p, By: limit}, body)
}

// IfAbove runs body if p > n.
func (b *Builder) IfAbove(p Pointer, n int, body func()) {
	b.nest(Value{Op: IfAbove, From: p, Amount: n}, body)
}

// IfAtMost runs body if p ≤ n.
func (b *Builder) IfAtMost(p Pointer, n int, body func()) {
	b.nest(Value{Op: IfAtMost, From: p, Amount: n}, body)
}
