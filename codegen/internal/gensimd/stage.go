package main

import (
	"fmt"
)

// slots is simd.Slots.
const slots = 10

// stage has a loop for each number of terms, and one for two sums.
//
// R8 walks the rows' ends, up to the one in the frame. BX counts the entries, whose columns are at R9 and values at R10.
// SI is In, R12 the row of Kept and R13 the offset of Keep. DI walks the first Out, and R11 is the distance to its Base.
func (p printer) stage() {
	fmt.Fprintf(p.out, "\nTEXT ·stage%s(SB), NOSPLIT, $24-8\n", p.level)
	for _, line := range []string{
		"MOVQ s+0(FP), R14",
		"MOVQ (Stage_Matrix+Sparse_Ends)(R14), R8",
		"MOVQ (Stage_Matrix+Sparse_Ends+8)(R14), CX",
		"LEAQ (R8)(CX*4), CX",
		"MOVQ CX, end-8(SP)",
		"MOVQ (Stage_Matrix+Sparse_Columns)(R14), R9",
		"MOVQ (Stage_Matrix+Sparse_Values)(R14), R10",
		"MOVQ Stage_In(R14), SI",
		"MOVQ (Stage_First+Sum_Out)(R14), DI",
		"MOVQ (Stage_First+Sum_Base)(R14), R11",
		"SUBQ DI, R11",
		"MOVQ (Stage_First+Sum_Weights)(R14), CX",
		"MOVQ Stage_Kept(R14), R12",
		"MOVQ Stage_Keep(R14), R13",
		"SHLQ $6, R13",
		"XORL BX, BX",
		"MOVQ Stage_Terms(R14), DX",
	} {
		p.op("%s", line)
	}
	p.op("CMPQ (Stage_Second+Sum_Weights)(R14), $0")
	p.op("JNE two")
	for terms := 1; terms <= slots; terms++ {
		p.op("CMPQ DX, $%d", terms)
		p.op("JEQ terms%d", terms)
	}
	for terms := range slots + 1 {
		name := fmt.Sprint("terms", terms)
		if terms > 0 {
			p.label(name)
		}
		p.oneSum(name, terms)
	}
	p.label("two")
	p.twoSums("two")
}

// value is the register for a number that is used at once.
const value = 4

// overMatrix runs body for each row, with its slope in the first registers, and returns.
func (p printer) overMatrix(name string, body func()) {
	slope, other := registers(0), registers(2)
	entry := func(i int, sum row) {
		p.op("IMUL3L $%d, %d(R9)(BX*4), AX", rowBytes, 4*i)
		p.broadcast(fmt.Sprint(8*i, "(R10)(BX*8)"), value)
		p.scaled("VFMADD231PD", memory(0, "(SI)(AX*1)"), value, sum)
	}
	p.label(name + "Row")
	p.zero(slope)
	p.zero(other)
	p.op("MOVL (R8), DX")
	p.op("DECQ DX")
	p.op("CMPQ BX, DX")
	p.op("JGE %sOdd", name)
	p.label(name + "Pair")
	entry(0, slope)
	entry(1, other)
	p.op("ADDQ $2, BX")
	p.op("CMPQ BX, DX")
	p.op("JLT %sPair", name)
	p.label(name + "Odd")
	p.op("JGT %sSums", name)
	entry(0, slope)
	p.op("INCQ BX")
	p.label(name + "Sums")
	p.each("VADDPD", other, slope, slope)
	body()
	p.each("VMOVUPD", slope, memory(0, "(R12)(R13*1)"))
	p.op("ADDQ $%d, DI", rowBytes)
	p.op("ADDQ $%d, R12", (slots+1)*rowBytes)
	p.op("ADDQ $4, R8")
	p.op("CMPQ R8, end-8(SP)")
	p.op("JNE %sRow", name)
	p.end()
}

// oneSum holds the weights, which are at CX, in registers.
func (p printer) oneSum(name string, terms int) {
	const firstWeight = 5
	for j := 0; j <= terms; j++ {
		p.broadcast(fmt.Sprint(8*j, "(CX)"), firstWeight+j)
	}
	p.overMatrix(name, func() {
		sum := registers(2)
		p.each("VMOVUPD", memory(0, "(DI)(R11*1)"), sum)
		for j := range terms {
			p.scaled("VFMADD231PD", memory(j*rowBytes, "(R12)"), firstWeight+j, sum)
		}
		p.scaled("VFMADD231PD", registers(0), firstWeight+terms, sum)
		p.each("VMOVUPD", sum, memory(0, "(DI)"))
	})
}

// twoSums has the weights at CX and R14, and as many of them in registers as fit.
func (p printer) twoSums(name string) {
	const firstWeight, held, terms = 9, 7, slots
	for i, field := range []string{"Sum_Base", "Sum_Out"} {
		p.op("MOVQ (Stage_Second+%s)(R14), AX", field)
		p.op("SUBQ DI, AX")
		p.op("MOVQ AX, %s(SP)", []string{"base-16", "out-24"}[i])
	}
	p.op("MOVQ (Stage_Second+Sum_Weights)(R14), R14")
	for j := range held {
		p.broadcast(fmt.Sprint(8*j, "(CX)"), firstWeight+j)
	}
	p.overMatrix(name, func() {
		first, second, term := registers(2), registers(5), registers(7)
		p.op("MOVQ base-16(SP), AX")
		p.each("VMOVUPD", memory(0, "(DI)(R11*1)"), first)
		p.each("VMOVUPD", memory(0, "(DI)(AX*1)"), second)
		for j := 0; j <= terms; j++ {
			if j < terms {
				p.each("VMOVUPD", memory(j*rowBytes, "(R12)"), term)
			} else {
				term = registers(0)
			}
			weight := firstWeight + j
			if j >= held {
				weight = value
				p.broadcast(fmt.Sprint(8*j, "(CX)"), value)
			}
			p.scaled("VFMADD231PD", term, weight, first)
			p.broadcast(fmt.Sprint(8*j, "(R14)"), value)
			p.scaled("VFMADD231PD", term, value, second)
		}
		p.op("MOVQ out-24(SP), AX")
		p.each("VMOVUPD", first, memory(0, "(DI)"))
		p.each("VMOVUPD", second, memory(0, "(DI)(AX*1)"))
	})
}
