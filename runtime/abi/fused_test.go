package abi

import "testing"

func TestFindServesBothVersions(t *testing.T) {
	run := func(*float64, int) {}
	version1 := &Fused{Portable: Kernel{Cells: 1, Run: run}, PackedAVX2: Kernel{Cells: 2, Run: run}, BatchAVX512: Kernel{Cells: 3, Run: run}}
	version2 := &Fused{Kernels: []Kernel{{Set: "portable", Cells: 1, Run: run}, {Set: "avx2", Layout: Packed, Cells: 2, Run: run}, {Set: "avx512", Cells: 3, Run: run}}}
	for _, want := range []Kernel{
		{Set: "portable", Layout: Batch, Cells: 1}, {Set: "avx2", Layout: Packed, Cells: 2}, {Set: "avx512", Layout: Batch, Cells: 3},
		{Set: "portable", Layout: Packed}, {Set: "avx2", Layout: Batch}, {Set: "neon", Layout: Batch},
	} {
		for _, f := range []*Fused{version1, version2} {
			got, found := f.Find(want.Set, want.Layout)
			if found != (want.Cells > 0) || got.Cells != want.Cells || found && (got.Set != want.Set || got.Layout != want.Layout) {
				t.Errorf("Find(%s, %d) = %+v, %v", want.Set, want.Layout, got, found)
			}
		}
	}
	if _, found := (*Fused)(nil).Find("portable", Batch); found {
		t.Error("a model without kernels has one")
	}
}
