//go:build !purego

package simd

// Best returns the highest Level that this CPU and its operating system run.
func Best() Level {
	const (
		fmaXsaveAVX = 1<<12 | 1<<27 | 1<<28 // leaf 1, ECX
		avx2        = 1 << 5                // leaf 7, EBX
		avx512      = 1<<16 | 1<<17 | 1<<31 // leaf 7, EBX: F, DQ and VL
		savesYMM    = 0x06                  // XCR0
		savesZMM    = 0xe6
	)
	leaves, _, _ := cpuid(0)
	if _, _, ecx := cpuid(1); leaves < 7 || ecx&fmaXsaveAVX != fmaXsaveAVX {
		return Portable
	}
	_, ebx, _ := cpuid(7)
	switch saved := xgetbv(); {
	case ebx&avx2 == 0 || saved&savesYMM != savesYMM:
		return Portable
	case ebx&avx512 != avx512 || saved&savesZMM != savesZMM:
		return AVX2
	}
	return AVX512
}

// Routines returns l's routines. l must be at most Best.
func (l Level) Routines() Routines {
	switch l {
	case AVX2:
		return Routines{stageAVX2, gramAVX2, deflateAVX2, productsAVX2, rotateAVX2, eliminateAVX2, combineAVX2}
	case AVX512:
		return Routines{stageAVX512, gramAVX512, deflateAVX512, productsAVX512, rotateAVX512, eliminateAVX512, combineAVX512}
	}
	return portable()
}

func cpuid(leaf uint32) (eax, ebx, ecx uint32)
func xgetbv() uint32

func stageAVX2(s *Stage)
func gramAVX2(c *Square, a, b []Row)
func deflateAVX2(b, a []Row, c *Square)
func productsAVX2(sums *Row, a, b []Row)
func rotateAVX2(a, b []Row, m *[4]float64)
func eliminateAVX2(dots *Row, a []Row, factors *Row, pivot, next int)
func combineAVX2(out, base []Row, terms []*Row, weights []float64)

func stageAVX512(s *Stage)
func gramAVX512(c *Square, a, b []Row)
func deflateAVX512(b, a []Row, c *Square)
func productsAVX512(sums *Row, a, b []Row)
func rotateAVX512(a, b []Row, m *[4]float64)
func eliminateAVX512(dots *Row, a []Row, factors *Row, pivot, next int)
func combineAVX512(out, base []Row, terms []*Row, weights []float64)
