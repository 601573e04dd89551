package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	. "github.com/phasemill/phasemill/asmgen/lanes"
)

func fftRoutines() {
	pass("radix4AVX2", 4, true)
	pass("radix8AVX2", 8, true)
	pass("last4AVX2", 4, false)
	pass("last8AVX2", 8, false)
	first8()
	firstReal8()
	untangle()
	overlap()
}

// butterfly returns a + b and a − b.
func butterfly(a, b C) (sum, difference C) {
	a, b = a.Load(), b.Load()
	return a.Add(b), a.Sub(b)
}

// rotated returns a − j·b and a + j·b.
func rotated(a, b C) (minus, plus C) {
	return C{Re: a.Re.Add(b.Im), Im: a.Im.Sub(b.Re)}, C{Re: a.Re.Sub(b.Im), Im: a.Im.Add(b.Re)}
}

// finish4 completes a 4-point DFT from the sums and differences of its inputs
// 0 and 2, and 1 and 3.
func finish4(sum02, difference02, sum13, difference13 C, put func(j int, y C)) {
	put(0, sum02.Add(sum13))
	put(2, sum02.Sub(sum13))
	y1, y3 := rotated(difference02, difference13)
	put(1, y1)
	put(3, y3)
}

func dft4(get func(k int) C, put func(j int, y C)) {
	sum02, difference02 := butterfly(get(0), get(2))
	sum13, difference13 := butterfly(get(1), get(3))
	finish4(sum02, difference02, sum13, difference13, put)
}

// dft8 does the even outputs and then the odd ones, reading its inputs for each,
// so that it fits in the registers.
func dft8(get func(k int) C, put func(j int, y C)) {
	dft4(func(k int) C { return get(k).Add(get(k + 4)) }, func(j int, y C) { put(2*j, y) })

	difference := func(k int) C { return get(k).Sub(get(k + 4)) }
	sum02, difference02 := rotated(difference(0), difference(2))
	// Inputs 1 and 3 are turned by (1 − j)/√2, and input 3 by −j as well.
	sum13, difference13 := rotated(difference(1), difference(3))
	eighth := func(c C) C { return C{Re: c.Re.Add(c.Im), Im: c.Im.Sub(c.Re)}.Scale(Const(math.Sqrt2 / 2)) }
	finish4(sum02, difference02, eighth(sum13), eighth(difference13), func(j int, y C) { put(2*j+1, y) })
}

// comb is the addresses base + k·step, for k up to 7.
type comb struct{ step, triple reg.Register }

func newComb(step reg.Register) comb { return comb{step, Pointer{Reg: step}.Plus(step, 2).Reg} }

func (c comb) at(base Pointer, k int) Pointer {
	switch k {
	case 0:
		return base
	case 1, 2, 4:
		return base.Plus(c.step, uint8(k))
	case 3, 6:
		return base.Plus(c.triple, uint8(k/3))
	}
	return c.at(c.at(base, 4), k-4)
}

// parts returns the comb that divides dst, of float32s, into n parts.
func parts(n int) comb {
	step := Len("dst")
	if n == 8 {
		build.SHRQ(operand.U8(1), step)
	}
	return newComb(step)
}

func pass(name string, radix int, twiddled bool) {
	Function(name, "dst, src, twiddles []float32, stride, s int", func() {
		dst, src, twiddles, stride := Slice("dst"), Slice("src"), Slice("twiddles"), Stride("stride")
		in, out := parts(radix), newComb(Stride("s"))
		dft := map[int]func(func(int) C, func(int, C)){4: dft4, 8: dft8}[radix]
		left := Pointer{Reg: in.step}.Copy().Reg // bytes of each part
		Repeat(left, 1, func() {
			Repeat(Int("s"), 8, func() {
				dft(func(k int) C { return in.at(src, k).C(stride) }, func(j int, y C) {
					if twiddled && j > 0 {
						y = y.Mul(C{Re: Broadcast(twiddles.Mem(8 * (j - 1))), Im: Broadcast(twiddles.Mem(8*(j-1) + 4))})
					}
					out.at(dst, j).C(stride).Set(y)
				})
				src.Advance(Bytes)
				dst.Advance(Bytes)
			})
			build.MOVQ(out.at(dst, radix-1).Reg, dst.Reg)
			twiddles.Advance(8 * (radix - 1))
			build.SUBQ(out.step, left)
			build.INCQ(left)
		})
	})
}

// laneTwiddleBytes is the size of the twiddles for one vector of a first pass.
const laneTwiddleBytes = 7 * 2 * Bytes

// acrossLanes does a radix-8 pass whose lanes are different p, and transposes
// the result: putRe and putIm get, for each lane, its eight outputs.
func acrossLanes(get func(k int) C, twiddles operand.Mem, putRe, putIm func(lane int, v V)) {
	var re, im [8]V
	dft8(get, func(j int, y C) {
		if j > 0 {
			w := twiddles.Offset(2 * Bytes * (j - 1))
			y = y.Mul(C{Re: At(w), Im: At(w.Offset(Bytes))})
		}
		re[j], im[j] = y.Re.Spill(), y.Im.Spill()
	})
	Transpose(re, putRe)
	Transpose(im, putIm)
}

// firstPass generates the loop of a first pass. Lane i of load's vectors holds
// p = order[i].
func firstPass(order [8]int, load func() func(k int) C, advance func()) {
	dst, twiddles := Slice("dst"), Slice("twiddles")
	dstIm := dst.Plus(Int("stride"), 4)
	Repeat(Len("dst"), 64, func() {
		acrossLanes(load(), twiddles.Mem(0),
			func(lane int, v V) { v.Store(dst.Mem(Bytes * order[lane])) },
			func(lane int, v V) { v.Store(dstIm.Mem(Bytes * order[lane])) })
		dst.Advance(8 * Bytes)
		dstIm.Advance(8 * Bytes)
		twiddles.Advance(laneTwiddleBytes)
		advance()
	})
}

func first8() {
	Function("first8AVX2", "dst, src, twiddles []float32, stride int", func() {
		AlignSpills()
		src, stride, in := Slice("src"), Stride("stride"), parts(8)
		get := func(k int) C { return in.at(src, k).C(stride) }
		firstPass([8]int{0, 1, 2, 3, 4, 5, 6, 7}, func() func(int) C { return get }, func() { src.Advance(Bytes) })
	})
}

func firstReal8() {
	Function("firstReal8AVX2", "dst, x, window, twiddles []float32, stride int", func() {
		AlignSpills()
		x, window, in := Slice("x"), Slice("window"), parts(4) // an eighth of twice as many
		load := func() func(int) C {
			var packed [8]C
			for k := range packed {
				samples, weights := in.at(x, k), in.at(window, k)
				a, b := samples.V().Mul(weights.V()), At(samples.Mem(Bytes)).Mul(At(weights.Mem(Bytes)))
				packed[k] = C{
					Re: Emit(build.VSHUFPS, operand.U8(0x88), b.Op, a.Op),
					Im: Emit(build.VSHUFPS, operand.U8(0xDD), b.Op, a.Op),
				}.Spill()
			}
			return func(k int) C { return packed[k] }
		}
		// The shuffles work within halves, which leaves the lanes in this order.
		firstPass([8]int{0, 1, 4, 5, 2, 3, 6, 7}, load, func() {
			x.Advance(2 * Bytes)
			window.Advance(2 * Bytes)
		})
	})
}

func untangle() {
	Function("untangleAVX2", "dstRe, dstIm, srcRe, srcIm, twiddles []float32", func() {
		dstRe, dstIm, srcRe, srcIm := Slice("dstRe"), Slice("dstIm"), Slice("srcRe"), Slice("srcIm")
		twiddles, count, up, down := Slice("twiddles"), Len("dstRe"), build.GP64(), Len("dstRe")
		build.SHRQ(operand.U8(1), count)
		twiddlesIm := twiddles.Plus(count, 4)
		build.XORQ(up, up)
		build.SUBQ(operand.U8(8), down)
		at := func(re, im Pointer, i reg.Register) C {
			return C{Re: At(re.Mem(0).Idx(i, 4)), Im: At(im.Mem(0).Idx(i, 4))}
		}
		backwards := Bits(7, 6, 5, 4, 3, 2, 1, 0).Load()
		reversed := func(c C) C { return C{Re: c.Re.Permute(backwards), Im: c.Im.Permute(backwards)} }
		Repeat(count, 8, func() {
			a, b := at(srcRe, srcIm, up).Load(), reversed(at(srcRe, srcIm, down))
			sum := C{Re: a.Re.Add(b.Re), Im: a.Im.Sub(b.Im)}
			t := C{Re: a.Re.Sub(b.Re), Im: a.Im.Add(b.Im)}.Mul(at(twiddles, twiddlesIm, up))
			at(dstRe, dstIm, up).Set(sum.Add(t))
			at(dstRe, dstIm, down).Set(reversed(C{Re: sum.Re.Sub(t.Re), Im: t.Im.Sub(sum.Im)}))
			build.ADDQ(operand.U8(8), up)
			build.SUBQ(operand.U8(8), down)
		})
	})
}

func overlap() {
	Function("overlapAVX2", "dst, even, odd, window []float32", func() {
		dst, even, odd, window := Slice("dst"), Slice("even"), Slice("odd"), Slice("window")
		EachVector("dst", func() {
			high := Emit(build.VPSLLQ, operand.U8(32), Emit(build.VPMOVZXDQ, odd.Mem(0)).Op)
			both := Emit(build.VPMOVZXDQ, even.Mem(0)).Xor(high)
			both.MulAdd(window.V(), dst.V()).Store(dst.Mem(0))
			even.Advance(Bytes / 2)
			odd.Advance(Bytes / 2)
		}, dst, window)
	})
}
