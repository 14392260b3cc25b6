//go:build !purego

package simd

// Levels returns the levels that this CPU and its operating system run, the fastest last.
func Levels() []Level {
	const (
		fmaXsaveAVX = 1<<12 | 1<<27 | 1<<28 // leaf 1, ECX
		avx2        = 1 << 5                // leaf 7, EBX
		avx512      = 1<<16 | 1<<17 | 1<<31 // leaf 7, EBX: F, DQ and VL
		savesYMM    = 0x06                  // XCR0
		savesZMM    = 0xe6
	)
	leaves, _, _ := cpuid(0)
	if _, _, ecx := cpuid(1); leaves < 7 || ecx&fmaXsaveAVX != fmaXsaveAVX {
		return []Level{Portable}
	}
	_, ebx, _ := cpuid(7)
	switch saved := xgetbv(); {
	case ebx&avx2 == 0 || saved&savesYMM != savesYMM:
		return []Level{Portable}
	case ebx&avx512 != avx512 || saved&savesZMM != savesZMM:
		return []Level{Portable, AVX2}
	}
	return []Level{Portable, AVX2, AVX512}
}

func cpuid(leaf uint32) (eax, ebx, ecx uint32)
func xgetbv() uint32
