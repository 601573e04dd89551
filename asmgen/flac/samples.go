package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// elementwise starts a routine that does one statement for each sample.
func elementwise(name, signature, statement string) {
	function(name, signature, "takes a multiple of 8 samples, and for each does", statement)
}

// eachVector runs body on every eighth index of a slice parameter.
func eachVector(slice string, body func(i Register)) { loop("samples", 0, length(slice), 8, body) }

func conversions() {
	elementwise("toFloatAVX2", "func(dst []float64, src []int32, scale float64)", "dst[i] = float64(src[i]) * scale")
	dst, src, scale := base("dst"), base("src"), YMM()
	VBROADCASTSD(floatParam("scale"), scale)
	eachVector("dst", func(i Register) {
		for half := range 2 {
			v := YMM()
			VCVTDQ2PD(at(src, i, 4).Offset(16*half), v)
			VMULPD(scale, v, v)
			VMOVUPD(v, at(dst, i, 8).Offset(32*half))
		}
	})
	leave()

	elementwise("quantizeAVX2", "func(dst []int32, src []float64, scale, low, high float64)",
		"dst[i] = int32(math.RoundToEven(min(max(src[i]*scale, low), high)))")
	dst, src = base("dst"), base("src")
	scale, low, high := YMM(), YMM(), YMM()
	VBROADCASTSD(floatParam("scale"), scale)
	VBROADCASTSD(floatParam("low"), low)
	VBROADCASTSD(floatParam("high"), high)
	eachVector("dst", func(i Register) {
		for half := range 2 {
			v := YMM()
			VMULPD(at(src, i, 8).Offset(32*half), scale, v)
			VMAXPD(low, v, v)
			VMINPD(high, v, v)
			VCVTPD2DQY(v, v.AsX())
			VMOVDQU(v.AsX(), at(dst, i, 4).Offset(16*half))
		}
	})
	leave()
}

func floatParam(name string) Register { return Load(Param(name), XMM()) }

func shifts() {
	shift := func(name, statement string, instruction func(...Op)) {
		elementwise(name, "func(x []int32, n int)", statement)
		x, n := base("x"), broadcast(VPBROADCASTD, param("n"))
		eachVector("x", func(i Register) {
			v := load(at(x, i, 4))
			instruction(n, v, v)
			VMOVDQU(v, at(x, i, 4))
		})
		leave()
	}
	shift("shiftLeftAVX2", "x[i] <<= n", VPSLLVD)
	shift("shiftRightAVX2", "x[i] >>= n", VPSRAVD)
}

func stereo() {
	// undo changes a pair of channels in place.
	undo := func(name, first, second, statement string, body func(a, b VecVirtual)) {
		elementwise(name, "func("+first+", "+second+" []int32)", statement)
		x, y := base(first), base(second)
		eachVector(first, func(i Register) {
			a, b := load(at(x, i, 4)), load(at(y, i, 4))
			body(a, b)
			VMOVDQU(a, at(x, i, 4))
			VMOVDQU(b, at(y, i, 4))
		})
		leave()
	}
	undo("undoLeftSideAVX2", "left", "side", "side[i] = left[i] - side[i]", func(left, side VecVirtual) {
		VPSUBD(side, left, side)
	})
	undo("undoSideRightAVX2", "side", "right", "side[i] += right[i]", func(side, right VecVirtual) {
		VPADDD(right, side, side)
	})
	undo("undoMidSideAVX2", "mid", "side", "right := mid[i] - side[i]>>1; mid[i], side[i] = right+side[i], right", func(mid, side VecVirtual) {
		right := YMM()
		VPSRAD(U8(1), side, right)
		VPSUBD(right, mid, right)
		VPADDD(side, right, mid)
		VMOVDQA(right, side)
	})

	elementwise("makeMidSideAVX2", "func(mid, side, left, right []int32)", "side[i] = left[i] - right[i]; mid[i] = right[i] + side[i]>>1")
	mid, side, left, right := base("mid"), base("side"), base("left"), base("right")
	eachVector("mid", func(i Register) {
		v, r := load(at(left, i, 4)), load(at(right, i, 4))
		VPSUBD(r, v, v)
		VMOVDQU(v, at(side, i, 4))
		VPSRAD(U8(1), v, v)
		VPADDD(r, v, v)
		VMOVDQU(v, at(mid, i, 4))
	})
	leave()
}

func scanBits() {
	elementwise("scanBitsAVX2", "func(x []int32) (inAny, inAll uint32)", "inAny |= x[i]; inAll &= x[i] // from 0 and ^0")
	x, inAny, inAll := base("x"), zero(), zero()
	VPCMPEQD(inAll, inAll, inAll)
	eachVector("x", func(i Register) {
		v := load(at(x, i, 4))
		VPOR(v, inAny, inAny)
		VPAND(v, inAll, inAll)
	})
	reduce := func(result string, v VecVirtual, combine func(mxy, xy, xy1 Op)) {
		t, r := YMM(), GP32()
		VEXTRACTI128(U8(1), v, t.AsX())
		combine(t, v, v)
		for _, swap := range []U8{0x4E, 0xB1} {
			VPSHUFD(swap, v, t)
			combine(t, v, v)
		}
		VMOVD(v.AsX(), r)
		Store(r, Return(result))
	}
	reduce("inAny", inAny, VPOR)
	reduce("inAll", inAll, VPAND)
	leave()
}
