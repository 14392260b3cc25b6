package main

import "fmt"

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

// products takes rows four at a time into four sums, so as not to wait for each multiply-add.
func (p printer) products() {
	p.begin("products", 56, "sums+0", "DI", "a_base+8", "SI", "a_len+16", "CX", "b_base+32", "DX")
	const together = 4
	for i := range together {
		p.zero(registers(2 * i))
	}
	for _, rows := range []int{together, 1} {
		p.label(fmt.Sprint("rows", rows))
		p.op("CMPQ CX, $%d", rows)
		p.op("JLT after%d", rows)
		for i := range rows {
			p.each("VMOVUPD", memory(i*rowBytes, "(SI)"), registers(8))
			p.each("VFMADD231PD", memory(i*rowBytes, "(DX)"), registers(8), registers(2*i))
		}
		p.op("ADDQ $%d, SI", rows*rowBytes)
		p.op("ADDQ $%d, DX", rows*rowBytes)
		p.op("SUBQ $%d, CX", rows)
		p.op("JMP rows%d", rows)
		p.label(fmt.Sprint("after", rows))
	}
	p.each("VADDPD", registers(6), registers(4), registers(4))
	p.each("VADDPD", registers(4), registers(2), registers(2))
	p.each("VADDPD", registers(2), registers(0), registers(0))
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
