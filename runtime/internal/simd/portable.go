package simd

import "unsafe"

func portable() Routines {
	return Routines{stageGo, gramGo, deflateGo, productsGo, rotateGo, eliminateGo, combineGo}
}

// half is half a row. The compiler keeps a struct this small in registers, and no array.
type half struct{ a, b, c, d float64 }

func split(r *Row) (low, high half) {
	return half{r[0], r[1], r[2], r[3]}, half{r[4], r[5], r[6], r[7]}
}

func join(r *Row, low, high half) {
	r[0], r[1], r[2], r[3], r[4], r[5], r[6], r[7] = low.a, low.b, low.c, low.d, high.a, high.b, high.c, high.d
}

func (h half) plus(w float64, x half) half {
	return half{h.a + w*x.a, h.b + w*x.b, h.c + w*x.c, h.d + w*x.d}
}

func stageGo(s *Stage) {
	first, sums := int32(0), []*Sum{&s.First, &s.Second}
	if s.Second.Weights == nil {
		sums = sums[:1]
	}
	for r, end := range s.Matrix.Ends {
		var low, high half
		values := s.Matrix.Values[first:end]
		for e, column := range s.Matrix.Columns[first:end] {
			l, h := split(&s.In[column])
			low, high = low.plus(values[e], l), high.plus(values[e], h)
		}
		first = end
		kept := &s.Kept[r]
		for _, sum := range sums {
			outLow, outHigh := split(&sum.Base[r])
			outLow, outHigh = outLow.plus(sum.Weights[s.Terms], low), outHigh.plus(sum.Weights[s.Terms], high)
			for j, w := range sum.Weights[:s.Terms] {
				l, h := split(&kept[j])
				outLow, outHigh = outLow.plus(w, l), outHigh.plus(w, h)
			}
			join(&sum.Out[r], outLow, outHigh)
		}
		join(&kept[s.Keep], low, high)
	}
}

func gramGo(c *Square, a, b []Row) {
	for i := range c {
		var low, high half
		for r := range a {
			l, h := split(&b[r])
			low, high = low.plus(a[r][i], l), high.plus(a[r][i], h)
		}
		join(&c[i], low, high)
	}
}

func deflateGo(b, a []Row, c *Square) {
	for r := range b {
		low, high := split(&b[r])
		for i := range c {
			l, h := split(&c[i])
			low, high = low.plus(-a[r][i], l), high.plus(-a[r][i], h)
		}
		join(&b[r], low, high)
	}
}

func productsGo(sums *Row, a, b []Row) {
	var s0, s1, s2, s3, s4, s5, s6, s7 float64
	for r := range a {
		x, y := &a[r], &b[r]
		s0, s1, s2, s3 = s0+x[0]*y[0], s1+x[1]*y[1], s2+x[2]*y[2], s3+x[3]*y[3]
		s4, s5, s6, s7 = s4+x[4]*y[4], s5+x[5]*y[5], s6+x[6]*y[6], s7+x[7]*y[7]
	}
	*sums = Row{s0, s1, s2, s3, s4, s5, s6, s7}
}

func rotateGo(a, b []Row, m *[4]float64) {
	xs, ys := Flat(a), Flat(b[:len(a)])
	m0, m1, m2, m3 := m[0], m[1], m[2], m[3]
	for i, x := range xs {
		xs[i], ys[i] = m0*x+m1*ys[i], m2*x+m3*ys[i]
	}
}

func eliminateGo(dots *Row, a []Row, factors *Row, pivot, next int) {
	var dotLow, dotHigh half
	for r := range a {
		row := &a[r]
		low, high := split(row)
		l, h := split(factors)
		low, high = low.plus(-row[pivot], l), high.plus(-row[pivot], h)
		join(row, low, high)
		dotLow, dotHigh = dotLow.plus(row[next], low), dotHigh.plus(row[next], high)
	}
	join(dots, dotLow, dotHigh)
}

func combineGo(out, base []Row, terms []*Row, weights []float64) {
	for r := range out {
		var low, high half
		for j, term := range terms {
			l, h := split(&unsafe.Slice(term, len(out))[r])
			low, high = low.plus(weights[j], l), high.plus(weights[j], h)
		}
		l, h := split(&base[r])
		join(&out[r], low.plus(1, l), high.plus(1, h))
	}
}
