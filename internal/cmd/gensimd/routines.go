package main

import "fmt"

// slots is simd.Slots.
const slots = 10

// stage has one loop for each number of terms, which holds their weights in registers.
func (p printer) stage() {
	p.begin("stage", 8, "s+0", "AX")
	p.op("MOVQ (Stage_Matrix+Sparse_Ends)(AX), R8")
	p.op("MOVQ (Stage_Matrix+Sparse_Ends+8)(AX), CX")
	p.op("LEAQ (R8)(CX*4), CX")
	p.op("MOVQ (Stage_Matrix+Sparse_Columns)(AX), R9")
	p.op("MOVQ (Stage_Matrix+Sparse_Values)(AX), R10")
	p.op("MOVQ Stage_In(AX), SI")
	p.op("MOVQ Stage_Base(AX), R11")
	p.op("MOVQ Stage_Out(AX), DI")
	p.op("MOVQ Stage_Kept(AX), R12")
	p.op("MOVQ Stage_Keep(AX), R13")
	p.op("SHLQ $6, R13")
	p.op("XORL BX, BX")
	p.op("MOVQ Stage_Terms(AX), DX")
	for terms := slots; terms > 0; terms-- {
		p.op("CMPQ DX, $%d", terms)
		p.op("JEQ terms%d", terms)
	}
	for terms := 0; terms <= slots; terms++ {
		if terms > 0 {
			p.label(fmt.Sprint("terms", terms))
		}
		p.stageLoop(terms)
		p.end()
	}
}

func (p printer) stageLoop(terms int) {
	const value, firstWeight = 4, 5
	slope, other := registers(0), registers(2)
	name := func(label string) string { return fmt.Sprint(label, terms) }
	entry := func(i int, sum row) {
		p.op("MOVL %d(R9)(BX*4), AX", 4*i)
		p.op("SHLQ $6, AX")
		p.broadcast(fmt.Sprint(8*i, "(R10)(BX*8)"), value)
		p.scaled("VFMADD231PD", memory(0, "(SI)(AX*1)"), value, sum)
	}
	for j := 0; j <= terms; j++ {
		p.broadcast(fmt.Sprintf("(Stage_Weights+%d)(AX)", 8*j), firstWeight+j)
	}
	p.label(name("row"))
	p.zero(slope)
	p.zero(other)
	p.op("MOVL (R8), DX")
	p.op("DECQ DX")
	p.op("CMPQ BX, DX")
	p.op("JGE %s", name("odd"))
	p.label(name("pair"))
	entry(0, slope)
	entry(1, other)
	p.op("ADDQ $2, BX")
	p.op("CMPQ BX, DX")
	p.op("JLT %s", name("pair"))
	p.label(name("odd"))
	p.op("JGT %s", name("combine"))
	entry(0, slope)
	p.op("INCQ BX")
	p.label(name("combine"))
	p.each("VADDPD", other, slope, slope)
	p.each("VMOVUPD", memory(0, "(R11)"), other)
	for j := range terms {
		p.scaled("VFMADD231PD", memory(j*rowBytes, "(R12)"), firstWeight+j, other)
	}
	p.scaled("VFMADD231PD", slope, firstWeight+terms, other)
	p.each("VMOVUPD", slope, memory(0, "(R12)(R13*1)"))
	p.each("VMOVUPD", other, memory(0, "(DI)"))
	p.op("ADDQ $%d, R11", rowBytes)
	p.op("ADDQ $%d, DI", rowBytes)
	p.op("ADDQ $%d, R12", (slots+1)*rowBytes)
	p.op("ADDQ $4, R8")
	p.op("CMPQ R8, CX")
	p.op("JNE %s", name("row"))
}

// gram makes as many passes as it needs to keep eight sums in registers.
func (p printer) gram() {
	p.begin("gram", 56, "c+0", "DI", "a_base+8", "SI", "a_len+16", "CX", "b_base+32", "DX")
	lanes := 8 / p.parts
	for first := 0; first < 8; first += lanes {
		for i := range lanes {
			p.zero(registers(i * p.parts))
		}
		p.overRows(fmt.Sprint("pass", first), func() {
			p.each("VMOVUPD", memory(0, "(DX)(AX*1)"), registers(8))
			for i := range lanes {
				p.broadcast(fmt.Sprint(8*(first+i), "(SI)(AX*1)"), 10)
				p.scaled("VFMADD231PD", registers(8), 10, registers(i*p.parts))
			}
		})
		for i := range lanes {
			p.each("VMOVUPD", registers(i*p.parts), memory((first+i)*rowBytes, "(DI)"))
		}
	}
	p.end()
}

// deflate makes as many passes as it needs to keep its part of c in eight registers.
func (p printer) deflate() {
	p.begin("deflate", 56, "b_base+0", "DI", "b_len+8", "CX", "a_base+24", "SI", "c+48", "DX")
	lanes := 8 / p.parts
	for first := 0; first < 8; first += lanes {
		for i := range lanes {
			p.each("VMOVUPD", memory((first+i)*rowBytes, "(DX)"), registers(i*p.parts))
		}
		p.overRows(fmt.Sprint("pass", first), func() {
			p.each("VMOVUPD", memory(0, "(DI)(AX*1)"), registers(8))
			for i := range lanes {
				p.broadcast(fmt.Sprint(8*(first+i), "(SI)(AX*1)"), 10)
				p.scaled("VFNMADD231PD", registers(i*p.parts), 10, registers(8))
			}
			p.each("VMOVUPD", registers(8), memory(0, "(DI)(AX*1)"))
		})
	}
	p.end()
}

func (p printer) products() {
	p.begin("products", 56, "sums+0", "DI", "a_base+8", "SI", "a_len+16", "CX", "b_base+32", "DX")
	p.zero(registers(0))
	p.overRows("row", func() {
		p.each("VMOVUPD", memory(0, "(SI)(AX*1)"), registers(2))
		p.each("VFMADD231PD", memory(0, "(DX)(AX*1)"), registers(2), registers(0))
	})
	p.each("VMOVUPD", registers(0), memory(0, "(DI)"))
	p.end()
}

func (p printer) rotate() {
	p.begin("rotate", 56, "a_base+0", "SI", "a_len+8", "CX", "b_base+24", "DI", "m+48", "DX")
	for i := range 4 {
		p.broadcast(fmt.Sprint(8*i, "(DX)"), 8+i)
	}
	p.overRows("row", func() {
		rows := []row{memory(0, "(SI)(AX*1)"), memory(0, "(DI)(AX*1)")}
		p.each("VMOVUPD", rows[0], registers(0))
		p.each("VMOVUPD", rows[1], registers(2))
		for i, out := range rows {
			p.scaled("VMULPD", registers(0), 8+2*i, registers(4))
			p.scaled("VFMADD231PD", registers(2), 9+2*i, registers(4))
			p.each("VMOVUPD", registers(4), out)
		}
	})
	p.end()
}

// eliminate works out the new value of lane next apart, so as not to wait for its own store.
func (p printer) eliminate() {
	p.begin("eliminate", 56, "dots+0", "DI", "a_base+8", "SI", "a_len+16", "CX", "factors+32", "DX", "pivot+40", "R9", "next+48", "R10")
	const pivot, next, nextFactor = 6, 7, 8
	dots, factors, current := registers(0), registers(2), registers(4)
	p.zero(dots)
	p.each("VMOVUPD", memory(0, "(DX)"), factors)
	p.broadcast("(DX)(R10*8)", nextFactor)
	p.op("LEAQ (SI)(R9*8), R9")
	p.op("LEAQ (SI)(R10*8), R10")
	p.overRows("row", func() {
		p.broadcast("(R9)(AX*1)", pivot)
		p.broadcast("(R10)(AX*1)", next)
		p.each("VMOVUPD", memory(0, "(SI)(AX*1)"), current)
		p.scaled("VFNMADD231PD", factors, pivot, current)
		p.op("VFNMADD231PD %s, %s, %s", p.vector(nextFactor), p.vector(pivot), p.vector(next))
		p.each("VMOVUPD", current, memory(0, "(SI)(AX*1)"))
		p.scaled("VFMADD231PD", current, next, dots)
	})
	p.each("VMOVUPD", dots, memory(0, "(DI)"))
	p.end()
}

func (p printer) combine() {
	p.begin("combine", 96, "out_base+0", "DI", "out_len+8", "CX", "base_base+24", "SI", "terms_base+48", "R9", "terms_len+56", "R10", "weights_base+72", "R11")
	p.overRows("row", func() {
		p.zero(registers(0))
		p.op("XORL BX, BX")
		p.label("term")
		p.op("MOVQ (R9)(BX*8), DX")
		p.broadcast("(R11)(BX*8)", 2)
		p.scaled("VFMADD231PD", memory(0, "(DX)(AX*1)"), 2, registers(0))
		p.op("INCQ BX")
		p.op("CMPQ BX, R10")
		p.op("JLT term")
		p.each("VADDPD", memory(0, "(SI)(AX*1)"), registers(0), registers(0))
		p.each("VMOVUPD", registers(0), memory(0, "(DI)(AX*1)"))
	})
	p.end()
}
