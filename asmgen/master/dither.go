package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func gridRun() {
	function("gridRunAVX2", "func(x []float64, scale float64) (n int)", "needs a multiple of 4 values.",
		"for n < len(x) && allOnGrid(x[n:n+4], scale) { n += 4 }")
	x, n, scale := base("x"), length("x"), argument("scale")
	var reached reg.Register
	loop(n, lanes, func(i reg.Register) {
		const notEqual = 4
		v, rounded := YMM(), YMM()
		VMULPD(at(x, i, 0), scale, v)
		VROUNDPD(U8(nearestEven), v, rounded)
		VCMPPD(U8(notEqual), v, rounded, v)
		VTESTPD(v, v)
		JNZ(LabelRef("done"))
		reached = i
	})
	Label("done")
	Store(reached, ReturnIndex(0))
	finish()
}

// words returns 32 bits in all eight places.
func words(v uint32) reg.VecVirtual { return pattern(uint64(v)<<32 | uint64(v)) }

func wordArgument(name string) reg.VecVirtual {
	v := YMM()
	VMOVD(Load(Param(name), GP32()), v.AsX())
	VPBROADCASTD(v.AsX(), v)
	return v
}

func noise() {
	const golden = 0x9e3779b1
	offsets := GLOBL("noiseOffsets", RODATA|NOPTR)
	for i := range 8 {
		DATA(4*i, U32(i))
	}
	function("noiseAVX2", "func(dst []float64, counter, key uint32)", "needs a multiple of 8 values.",
		"for i := range dst {",
		"\th := (counter + i) * 0x9e3779b1",
		"\th = (h ^ h>>16 ^ key) * 0x85ebca6b",
		"\th = (h ^ h>>13) * 0xc2b2ae35",
		"\th ^= h >> 16",
		"\tdst[i] = (h>>16 - h&0xffff) / 65536.0",
		"}")
	dst, counter, key := base("dst"), wordArgument("counter"), wordArgument("key")
	VPADDD(offsets, counter, counter)
	VPMULLD(words(golden), counter, counter)
	advance, first, second := words(8*golden%(1<<32)), words(0x85ebca6b), words(0xc2b2ae35)
	lowHalf, unit := words(0xffff), constant(1.0/(1<<16))
	fold := func(h reg.VecVirtual, shift uint8) reg.VecVirtual {
		v := YMM()
		VPSRLD(U8(shift), h, v)
		VPXOR(h, v, v)
		return v
	}
	loop(length("dst"), 2*lanes, func(i reg.Register) {
		h := fold(counter, 16)
		VPADDD(advance, counter, counter)
		VPXOR(key, h, h)
		VPMULLD(first, h, h)
		h = fold(h, 13)
		VPMULLD(second, h, h)
		h = fold(h, 16)
		low, upper := YMM(), XMM()
		VPAND(lowHalf, h, low)
		VPSRLD(U8(16), h, h)
		VPSUBD(low, h, h)
		VEXTRACTI128(U8(1), h, upper)
		for k, half := range []Op{h.AsX(), upper} {
			v := YMM()
			VCVTDQ2PD(half, v)
			VMULPD(unit, v, v)
			VMOVUPD(v, at(dst, i, k*lanes))
		}
	})
	finish()
}

// grid returns the scale parameter, its inverse and the ends of the integer range.
func grid() (scale, step, low, high reg.VecVirtual) {
	scale, step, low, high = argument("scale"), constant(1), zeros(1)[0], YMM()
	VSUBPD(step, scale, high)
	VSUBPD(scale, low, low)
	VDIVPD(scale, step, step)
	return scale, step, low, high
}

func round() {
	function("roundAVX2", "func(noise, x []float64, scale float64)", "needs a multiple of 4 values.",
		"for i := range noise { noise[i] = clamp(roundToEven(x[i]*scale+noise[i]), -scale, scale-1) / scale }")
	noise, x := base("noise"), base("x")
	scale, step, low, high := grid()
	loop(length("noise"), lanes, func(i reg.Register) {
		v := load(at(noise, i, 0))
		VFMADD231PD(at(x, i, 0), scale, v)
		VROUNDPD(U8(nearestEven), v, v)
		clamp(v, low, high)
		VMULPD(step, v, v)
		VMOVUPD(v, at(noise, i, 0))
	})
	finish()
}

func shape() {
	const order = 10
	function("shapeAVX2", "func(state *[10][4]float64, taps *[10]float64, noise, x *[4][]float64, scale float64)",
		"runs the four lanes at once.",
		"for i, d := range noise[lane] {",
		"\twanted := clamp(x[lane][i]*scale, -scale, scale-1) + state[0]",
		"\trounded := roundToEven(wanted + d)",
		"\tfor k := range taps { state[k] = taps[k]*(rounded-wanted) + state[k+1] }",
		"\tnoise[lane][i] = clamp(rounded, -scale, scale-1) / scale",
		"}")
	s, taps := pointee("state"), pointee("taps")
	noise, n := laneBases("noise")
	x, _ := laneBases("x")
	// The state takes most of the registers, so the constants go on the stack.
	var constants [4]Mem
	a, b, c, d := grid()
	for k, v := range []reg.VecVirtual{a, b, c, d} {
		constants[k] = AllocLocal(vectorBytes)
		VMOVUPD(v, constants[k])
	}
	scale, step, low, high := constants[0], constants[1], constants[2], constants[3]
	var state [order]reg.VecVirtual
	for k := range state {
		state[k] = load(s.Offset(k * vectorBytes))
	}
	loop(n, 1, func(i reg.Register) {
		wanted, rounded, miss := gather(x, i), gather(noise, i), YMM()
		VMULPD(scale, wanted, wanted)
		clamp(wanted, low, high)
		VADDPD(state[0], wanted, wanted)
		VADDPD(wanted, rounded, rounded)
		VROUNDPD(U8(nearestEven), rounded, rounded)
		VSUBPD(wanted, rounded, miss)
		for k, v := range state {
			VBROADCASTSD(taps.Offset(8*k), v)
			if k+1 < order {
				VFMADD213PD(state[k+1], miss, v)
			} else {
				VMULPD(miss, v, v)
			}
		}
		clamp(rounded, low, high)
		VMULPD(step, rounded, rounded)
		scatter(rounded, noise, i)
	})
	for k, v := range state {
		VMOVUPD(v, s.Offset(k*vectorBytes))
	}
	finish()
}
