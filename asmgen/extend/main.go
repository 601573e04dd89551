// Command extend generates package cpu's assembly for bandwidth extension. Each
// routine does what its namesake that ends in Go does there.
package main

//go:generate go run . -out ../../cpu/extend_amd64.s

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	. "github.com/phasemill/phasemill/asmgen/lanes"
)

// powerFloor is kernel.PowerFloor.
const powerFloor = 1e-30

// The layout of cpu.bandSpan.
const (
	spanFrom, spanN = 0, 4
	spanBytes       = 8
)

func main() {
	build.ConstraintExpr("!noasm")
	multiplyPhases()
	spreadBins()
	measureBands()
	shapeBins()
	build.Generate()
}

// flooredPower starts from the floor, so that no partial sum is denormal.
func flooredPower(z C) V { return Const(powerFloor).Copy().AddMul(z.Re, z.Re).AddMul(z.Im, z.Im) }

func multiplyPhases() {
	Function("multiplyPhasesAVX2", "dst, src []float32, stride, order int", func() {
		dst, src, stride := Slice("dst"), Slice("src"), Stride("stride")
		FlushingDenormals(func() {
			EachVector("dst", func() {
				z := src.C(stride).Load()
				phasor, turns := z.Scale(Const(1).Div(flooredPower(z).Sqrt())), Int("order")
				build.DECQ(turns)
				Repeat(turns, 1, func() {
					turned := z.Mul(phasor)
					build.VMOVAPS(turned.Re.Op, z.Re.Op)
					build.VMOVAPS(turned.Im.Op, z.Im.Op)
				})
				dst.C(stride).Set(z)
			}, dst, src)
		})
	})
}

func spreadBins() {
	Function("spreadBinsAVX2", "weights, dst, src []float32, lanes []int32, stride int", func() {
		weights, dst, src, stride := Slice("weights"), Slice("dst"), Slice("src"), Stride("stride")
		left := Len("weights")
		Repeat(left, 1, func() {
			z, lanes := src.C(stride).Load(), Slice("lanes")
			EachVector("lanes", func() {
				from, w, sum := lanes.V().Load(), weights.V().Load(), dst.C(stride).Load()
				sum.Re.AddMul(w, z.Re.Permute(from))
				sum.Im.AddMul(w, z.Im.Permute(from))
				dst.C(stride).Set(sum)
			}, lanes, weights, dst)
			src.Advance(Bytes)
			build.SUBQ(Len("lanes"), left)
			build.INCQ(left)
		})
	})
}

func field(span Pointer, offset int) reg.Register {
	r := build.GP64()
	build.MOVLQSX(span.Mem(offset), r)
	return r
}

func measureBands() {
	Function("measureBandsAVX2", "bands []byte, dst, src, weights []float32, dstStride, srcStride int", func() {
		dst, src, weights := Slice("dst"), Slice("src"), Slice("weights")
		dstStride, srcStride := Stride("dstStride"), Stride("srcStride")
		FlushingDenormals(func() {
			Each("bands", spanBytes, func(span Pointer) {
				x, power, magnitude := src.Plus(field(span, spanFrom), 4), Zero(), Zero()
				Repeat(field(span, spanN), 8, func() {
					p, w := flooredPower(x.C(srcStride).Load()), weights.V().Load()
					power.AddMul(w, p)
					magnitude.AddMul(w, p.Sqrt())
					x.Advance(Bytes)
					weights.Advance(Bytes)
				})
				// This leaves the power in lane 0 and the magnitude in lane 1.
				halves, sums := build.YMM(), build.XMM()
				build.VHADDPS(magnitude.Op, power.Op, halves)
				build.VHADDPS(halves, halves, halves)
				build.VEXTRACTF128(operand.U8(1), halves, sums)
				build.VADDPS(halves.AsX(), sums, sums)
				build.VMOVSS(sums, dst.Mem(0))
				build.VEXTRACTPS(operand.U8(1), sums, dst.Mem(0).Idx(dstStride, 1))
				dst.Advance(4)
			})
		})
	})
}

func shapeBins() {
	Function("scaleBinsAVX2", "dst, src []float32, stride int, gain float32", func() {
		dst, src, stride, gain := Slice("dst"), Slice("src"), Stride("stride"), Scalar("gain")
		EachVector("dst", func() { dst.C(stride).Set(src.C(stride).Scale(gain)) }, dst, src)
	})

	Function("addNoiseAVX2", "dst, src, phasors []float32, stride, phasorStride int, level, bias float32", func() {
		dst, src, phasors := Slice("dst"), Slice("src"), Slice("phasors")
		stride, phasorStride, level, bias := Stride("stride"), Stride("phasorStride"), Scalar("level"), Scalar("bias")
		EachVector("dst", func() {
			z := C{Re: bias.Add(src.C(stride).Re), Im: src.C(stride).Im.Load()}
			sum := dst.C(stride).Load()
			sum.AddMul(z.Scale(level.Div(flooredPower(z).Sqrt())), phasors.C(phasorStride))
			dst.C(stride).Set(sum)
		}, dst, src, phasors)
	})
}
