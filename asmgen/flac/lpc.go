package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// searchOrder is the highest order that the encoder tries.
const searchOrder = 8

// laneFilter is four predictors in transposed form, one in each 64-bit lane.
// Only the low half of a lane of samples means anything.
type laneFilter struct {
	coefs   Mem
	shifts  VecVirtual
	latest  VecVirtual // sample
	partial []Op       // [j]: what older samples add to the sum j samples ahead
}

func newLaneFilter(order int) laneFilter {
	const inRegisters = 8
	f := laneFilter{coefs: Mem{Base: param("coefs")}, shifts: load(Mem{Base: param("shifts")}), latest: zero()}
	for range min(order-1, inRegisters) {
		f.partial = append(f.partial, zero())
	}
	if spilled := order - 1 - inRegisters; spilled > 0 {
		aligned := GP64()
		LEAQ(AllocLocal(32*spilled+32).Offset(31), aligned)
		ANDQ(I8(-32), aligned)
		for j := range spilled {
			m := Mem{Base: aligned, Disp: 32 * j}
			VMOVDQU(f.latest, m)
			f.partial = append(f.partial, m)
		}
	}
	return f
}

// step turns a residual into the latest sample. The residual joins the sum
// before the shift, so one sample is only three instructions from the next.
func (f laneFilter) step(residual VecVirtual) {
	sum, t := YMM(), YMM()
	VPSLLVQ(f.shifts, residual, sum)
	VPADDQ(f.partial[0], sum, sum)
	VPMULDQ(f.coefs, f.latest, t)
	VPADDQ(t, sum, sum)
	for j, partial := range f.partial {
		to := partial
		if IsMem(partial) {
			to = t
		}
		if j == len(f.partial)-1 {
			VPMULDQ(f.coefs.Offset(32*(j+1)), f.latest, to)
		} else {
			VPMULDQ(f.coefs.Offset(32*(j+1)), f.latest, t)
			VPADDQ(f.partial[j+1], t, to)
		}
		if IsMem(partial) {
			VMOVDQU(t, partial)
		}
	}
	VPSRLVQ(f.shifts, sum, f.latest)
}

// stepPair restores the two samples in each lane of pair.
func (f laneFilter) stepPair(pair VecVirtual) {
	second := YMM()
	f.step(pair)
	VPSRLQ(U8(32), pair, second)
	VMOVDQA(f.latest, pair)
	f.step(second)
	VPSLLQ(U8(32), f.latest, second)
	VPBLENDD(U8(0xAA), second, pair, pair)
}

func restoreLanes(order int) {
	function(fmt.Sprintf("restoreOrder%dAVX2", order), "func(x *[4]*int32, n int, coefs *[32][4]int64, shifts *[4]int64)",
		"takes n a multiple of 4, and silence before x. Equal lanes may share memory.",
		"for lane, x := range x {", "\tfor i := range n {",
		fmt.Sprintf("\t\tx[i] += Σ coefs[j][lane]*x[i-1-j] >> shifts[lane] // j < %d", order), "\t}", "}")
	if order > 12 {
		Attributes(0) // the frame is too large to go unchecked
	}
	var x [4]Register
	table := param("x")
	for lane := range x {
		x[lane] = GP64()
		MOVQ(Mem{Base: table, Disp: 8 * lane}, x[lane])
	}
	f := newLaneFilter(order)
	loop("samples", 0, param("n"), 4, func(i Register) {
		rows, early, late := [2]VecVirtual{YMM(), YMM()}, YMM(), YMM()
		for r, row := range rows {
			VMOVDQU(at(x[r], i, 4), row.AsX())
			VINSERTI128(U8(1), at(x[r+2], i, 4), row, row)
		}
		VPUNPCKLQDQ(rows[1], rows[0], early)
		VPUNPCKHQDQ(rows[1], rows[0], late)
		f.stepPair(early)
		f.stepPair(late)
		VPUNPCKLQDQ(late, early, rows[0])
		VPUNPCKHQDQ(late, early, rows[1])
		for r, row := range rows {
			VMOVDQU(row.AsX(), at(x[r], i, 4))
			VEXTRACTI128(U8(1), row, at(x[r+2], i, 4))
		}
	})
	leave()
}

func residual() {
	function("residualAVX2", "func(folded []uint32, x []int32, coefs *[32]int32, shift int)",
		"takes a multiple of 8 samples.",
		"for i := 8; i < len(x); i++ {", "\tfolded[i] = fold(x[i] - Σ coefs[j]*x[i-1-j]>>shift) // j < 8", "}")
	folded, x, table := base("folded"), base("x"), param("coefs")
	shift := broadcast(VPBROADCASTQ, param("shift"))
	var coefs [searchOrder]VecVirtual
	for j := range coefs {
		coefs[j] = YMM()
		VPBROADCASTD(Mem{Base: table, Disp: 4 * j}, coefs[j])
	}
	loop("samples", searchOrder, length("x"), 8, func(i Register) {
		// A multiply sees the even elements, so what is tap j for the even
		// samples is tap j+1 for the odd.
		even, odd, t := YMM(), YMM(), YMM()
		now := load(at(x, i, 4))
		VPMULDQ(coefs[0], now, odd)
		for j, c := range coefs {
			past := load(at(x, i, 4).Offset(-4 * (j + 1)))
			if j == 0 {
				VPMULDQ(c, past, even)
			} else {
				VPMULDQ(c, past, t)
				VPADDQ(t, even, even)
			}
			if j+1 < len(coefs) {
				VPMULDQ(coefs[j+1], past, t)
				VPADDQ(t, odd, odd)
			}
		}
		VPSRLVQ(shift, even, even)
		VPSRLVQ(shift, odd, odd)
		VPSLLQ(U8(32), odd, odd)
		VPBLENDD(U8(0xAA), odd, even, t)
		VPSUBD(t, now, now)
		VPSRAD(U8(31), now, t)
		VPADDD(now, now, now)
		VPXOR(t, now, now)
		VMOVDQU(now, at(folded, i, 4))
	})
	leave()
}

func applyWindow() {
	elementwise("applyWindowAVX2", "func(dst []float64, x []int32, window []float32)", "dst[i] = float64(float32(x[i]) * window[i])")
	dst, x, window := base("dst"), base("x"), base("window")
	eachVector("x", func(i Register) {
		v, wide := YMM(), YMM()
		VCVTDQ2PS(at(x, i, 4), v)
		VMULPS(at(window, i, 4), v, v)
		VCVTPS2PD(v.AsX(), wide)
		VMOVUPD(wide, at(dst, i, 8))
		VEXTRACTF128(U8(1), v, v.AsX())
		VCVTPS2PD(v.AsX(), wide)
		VMOVUPD(wide, at(dst, i, 8).Offset(32))
	})
	leave()
}

func autocorrelate() {
	function("autocorrelateAVX2", "func(r *[9]float64, padded []float64)",
		"takes 8 zeros followed by a multiple of 4 samples.",
		"for lag := range r {", "\tr[lag] = Σ padded[i]*padded[i-lag] // i ≥ 8", "}")
	x := base("padded")
	var sums [searchOrder + 1]VecVirtual
	for lag := range sums {
		sums[lag] = zero()
	}
	// What was loaded for one lag serves four lags later in the next round.
	previous, oldest := [4]VecVirtual{zero(), zero(), zero(), zero()}, zero()
	loop("samples", searchOrder, length("padded"), 4, func(i Register) {
		now := load(at(x, i, 8))
		VFMADD231PD(now, now, sums[0])
		VFMADD231PD(now, previous[0], sums[4])
		VFMADD231PD(now, oldest, sums[8])
		VMOVAPD(previous[0], oldest)
		VMOVAPD(now, previous[0])
		for lag := 1; lag < 4; lag++ {
			VFMADD231PD(now, previous[lag], sums[lag+4])
			VMOVUPD(at(x, i, 8).Offset(-8*lag), previous[lag])
			VFMADD231PD(now, previous[lag], sums[lag])
		}
	})
	r := param("r")
	for lag, sum := range sums {
		t := XMM()
		VEXTRACTF128(U8(1), sum, t)
		VADDPD(sum.AsX(), t, t)
		VHADDPD(t, t, t)
		VMOVSD(t, Mem{Base: r, Disp: 8 * lag})
	}
	leave()
}
