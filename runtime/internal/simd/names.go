package simd

// String returns the name by which options and a model's kernels know l.
func (l Level) String() string {
	return [...]string{Portable: "portable", AVX2: "avx2", AVX512: "avx512"}[l]
}
