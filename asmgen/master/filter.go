package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// convolve keeps eight sums going, with six loads for every eight multiplications.
func convolve() {
	const rows = 4
	function("convolveAVX2", "func(dst []float64, dstStride int, src []float64, srcStride int, taps []float64)",
		"does this for 4 rows and 8 values of j.",
		"sum := 0.0",
		"for k := range len(taps) / 8 { sum += src[row*srcStride+k] * taps[8*k+j] }",
		"dst[row*dstStride+j] = sum")
	src, stride := [rows]reg.Register{base("src")}, Load(Param("srcStride"), GP64())
	for r := 1; r < rows; r++ {
		src[r] = GP64()
		LEAQ(at(src[r-1], stride, 0), src[r])
	}
	taps, n, sums := base("taps"), length("taps"), zeros(2*rows)
	SHRQ(U8(3), n)
	loop(n, 1, func(k reg.Register) {
		left, right := load(Mem{Base: taps}), load(Mem{Base: taps, Disp: vectorBytes})
		ADDQ(U8(2*vectorBytes), taps)
		for r := range rows {
			v := broadcast(at(src[r], k, 0))
			VFMADD231PD(v, left, sums[2*r])
			VFMADD231PD(v, right, sums[2*r+1])
		}
	})
	dst := base("dst")
	Load(Param("dstStride"), stride)
	for r := range rows {
		VMOVUPD(sums[2*r], Mem{Base: dst})
		VMOVUPD(sums[2*r+1], Mem{Base: dst, Disp: vectorBytes})
		LEAQ(at(dst, stride, 0), dst)
	}
	finish()
}

func cubic() {
	function("cubicAVX2", "func(dst, terms []float64, t float64)", "needs n = len(dst) to be a multiple of 16.",
		"for i := range dst { dst[i] = ((terms[3*n+i]*t+terms[2*n+i])*t+terms[n+i])*t + terms[i] }")
	dst, n, t := base("dst"), length("dst"), argument("t")
	terms := [4]reg.Register{base("terms")}
	for power := 1; power < len(terms); power++ {
		terms[power] = GP64()
		LEAQ(at(terms[power-1], n, 0), terms[power])
	}
	loop(n, 4*lanes, func(i reg.Register) {
		for k := range 4 {
			v := load(at(terms[3], i, k*lanes))
			for power := 2; power >= 0; power-- {
				VFMADD213PD(at(terms[power], i, k*lanes), t, v)
			}
			VMOVUPD(v, at(dst, i, k*lanes))
		}
	})
	finish()
}

func dot() {
	function("dotAVX2", "func(a, b []float64) (sum float64)", "needs a multiple of 16 values.",
		"for i := range a { sum += a[i] * b[i] }")
	a, b, sums := base("a"), base("b"), zeros(4)
	loop(length("a"), 4*lanes, func(i reg.Register) {
		for k, sum := range sums {
			VFMADD231PD(at(b, i, k*lanes), load(at(a, i, k*lanes)), sum)
		}
	})
	reduce(VADDPD, sums, 0)
	finish()
}
