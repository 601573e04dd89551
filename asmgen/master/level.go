package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func extremes() {
	function("extremesAVX2", "func(x []float64) (low, high float64)", "needs a multiple of 16 values.",
		"for _, v := range x { low, high = min(low, v), max(high, v) }")
	x, low, high := base("x"), zeros(4), zeros(4)
	loop(length("x"), 4*lanes, func(i reg.Register) {
		for k := range low {
			v := load(at(x, i, k*lanes))
			VMINPD(v, low[k], low[k])
			VMAXPD(v, high[k], high[k])
		}
	})
	reduce(VMINPD, low, 0)
	reduce(VMAXPD, high, 1)
	finish()
}

func curvature() {
	function("curvatureAVX2", "func(x []float64) (most float64)", "needs two more than a multiple of 8 values.",
		"for i := range len(x) - 2 { most = max(most, abs(x[i]+x[i+2]-2*x[i+1])) }")
	x, n, most := base("x"), length("x"), zeros(2)
	two, magnitude := constant(2), pattern(math.MaxInt64)
	SUBQ(U8(2), n)
	loop(n, 2*lanes, func(i reg.Register) {
		for k := range most {
			v := load(at(x, i, k*lanes))
			VADDPD(at(x, i, k*lanes+2), v, v)
			VFNMADD231PD(at(x, i, k*lanes+1), two, v)
			VANDPD(magnitude, v, v)
			VMAXPD(v, most[k], most[k])
		}
	})
	reduce(VMAXPD, most, 0)
	finish()
}

func scale() {
	function("scaleAVX2", "func(x []float64, factor float64)", "needs a multiple of 8 values.",
		"for i := range x { x[i] *= factor }")
	x, factor := base("x"), argument("factor")
	loop(length("x"), 2*lanes, func(i reg.Register) {
		for k := range 2 {
			v := YMM()
			VMULPD(at(x, i, k*lanes), factor, v)
			VMOVUPD(v, at(x, i, k*lanes))
		}
	})
	finish()
}

func attenuate() {
	function("attenuateAVX2", "func(x, gains []float64, low, high float64)", "needs a multiple of 4 values.",
		"for i := range x { x[i] = clamp(x[i]*gains[i], low, high) }")
	x, gains, low, high := base("x"), base("gains"), argument("low"), argument("high")
	loop(length("x"), lanes, func(i reg.Register) {
		v := load(at(x, i, 0))
		VMULPD(at(gains, i, 0), v, v)
		clamp(v, low, high)
		VMOVUPD(v, at(x, i, 0))
	})
	finish()
}

func weigh() {
	function("weighAVX2", "func(history *[6][4]float64, energy *[4]float64, taps *[7]float64, x *[4][]float64, guard float64)",
		"runs the four lanes at once.",
		"for _, v := range x[lane] {",
		"\ty := guard + b2*x2 + b1*x1 + b0*v - a2*y2 - a1*y1",
		"\tz := (y - y1) - (y1 - y2) + guard - c2*z2 - c1*z1",
		"\tenergy += z * z",
		"\tx1, x2, y1, y2, z1, z2 = v, x1, y, y1, z, z1",
		"}")
	history, sum, taps := pointee("history"), pointee("energy"), pointee("taps")
	x, n := laneBases("x")
	var state [6]reg.VecVirtual
	for k := range state {
		state[k] = load(history.Offset(k * vectorBytes))
	}
	x1, x2, y1, y2, z1, z2, energy := state[0], state[1], state[2], state[3], state[4], state[5], load(sum)
	// There are too few registers for the coefficients as well.
	spill := AllocLocal(7 * vectorBytes)
	var c [7]Mem
	for k := range c {
		c[k] = spill.Offset(k * vectorBytes)
		VMOVUPD(broadcast(taps.Offset(8*k)), c[k])
	}
	b0, b1, b2, a1, a2, c1, c2 := c[0], c[1], c[2], load(c[3]), load(c[4]), load(c[5]), load(c[6])
	guard := argument("guard")
	loop(n, 1, func(i reg.Register) {
		v := gather(x, i)
		y, z := x2, YMM()
		VFMADD132PD(b2, guard, y)
		VFMADD231PD(b1, x1, y)
		VFMADD231PD(b0, v, y)
		VFNMADD231PD(a2, y2, y)
		VFNMADD231PD(a1, y1, y)
		VSUBPD(y2, y1, y2)
		VSUBPD(y1, y, z)
		VSUBPD(y2, z, z)
		VADDPD(guard, z, z)
		VFNMADD231PD(c2, z2, z)
		VFNMADD231PD(c1, z1, z)
		VFMADD231PD(z, z, energy)
		for _, move := range [][2]Op{{y1, y2}, {y, y1}, {x1, x2}, {v, x1}, {z1, z2}, {z, z1}} {
			VMOVAPD(move[0], move[1])
		}
	})
	for k, v := range state {
		VMOVUPD(v, history.Offset(k*vectorBytes))
	}
	VMOVUPD(energy, sum)
	finish()
}
