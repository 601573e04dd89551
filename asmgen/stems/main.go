// Command stems generates the assembly of cpu/stems.go. Each routine does what
// its namesake that ends in Go does there, and is declared in stems_amd64.go.
package main

//go:generate go run . -out ../../cpu/stems_amd64.s

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	. "github.com/phasemill/phasemill/asmgen/lanes"
)

// The layout of cpu.cellSpread.
const (
	spreadFirst = Bytes
	spreadBytes = Bytes + 4
)

func main() {
	build.ConstraintExpr("!noasm")
	Function("dotCellsAVX2", "dst, a, b []float32, edges []int32, stride int", dotCells)
	Function("addSpreadAVX2", "dst, src, gains []float32, spreads []byte, stride int", addSpread)
	Function("addRampAVX2", "dst, src []float32, gain, gainSlope float32", addRamp)
	Function("addGlideAVX2", "dst, src []float32, at int, gain, gainSlope, shift, shiftSlope float32", addGlide)
	build.Generate()
}

func int32At(m operand.Mem) reg.GPVirtual {
	r := build.GP64()
	build.MOVLQSX(m, r)
	return r
}

func laneNumbers() V { return Const(0, 1, 2, 3, 4, 5, 6, 7).Load() }

func dotCells() {
	a, b, edges, stride := Slice("a"), Slice("b"), Slice("edges"), Stride("stride")
	FlushingDenormals(func() {
		Each("dst", 4, func(dst Pointer) {
			from, count := int32At(edges.Mem(0)), int32At(edges.Mem(4))
			build.SUBQ(from, count)
			x, y, re, im := a.Plus(from, 4), b.Plus(from, 4), Zero(), Zero()
			Repeat(count, Bytes/4, func() {
				re.AddMul(x.C(stride).Re, y.C(stride).Re)
				im.AddMul(x.C(stride).Im, y.C(stride).Im)
				x.Advance(Bytes)
				y.Advance(Bytes)
			})
			load := maskedLoader(count)
			re.AddMul(load(x.C(stride).Re), load(y.C(stride).Re))
			im.AddMul(load(x.C(stride).Im), load(y.C(stride).Im))
			storeSum(dst.Mem(0), re.Add(im))
			edges.Advance(4)
		})
	})
}

// maskedLoader returns a function that loads only the lanes that Repeat has
// left over. It leaves count at their number less eight.
func maskedLoader(count reg.GPVirtual) func(V) V {
	x := build.XMM()
	build.VMOVQ(count, x)
	const minus8 = 1<<32 - 8
	lanes := Bits(minus8, minus8+1, minus8+2, minus8+3, minus8+4, minus8+5, minus8+6, minus8+7)
	mask := Emit(build.VPCMPGTD, lanes.Op, Emit(build.VPBROADCASTD, x).Op)
	return func(v V) V {
		loaded := build.YMM()
		build.VMASKMOVPS(v.Op, mask.Op, loaded)
		return V{Op: loaded}
	}
}

// storeSum writes the sum of v's lanes to m.
func storeSum(m operand.Mem, v V) {
	sum, other := build.XMM(), build.XMM()
	build.VEXTRACTF128(operand.U8(1), v.Op, sum)
	build.VADDPS(v.Op.(reg.VecVirtual).AsX(), sum, sum)
	build.VMOVHLPS(sum, sum, other)
	build.VADDPS(other, sum, sum)
	build.VMOVSHDUP(sum, other)
	build.VADDSS(other, sum, sum)
	build.VMOVSS(sum, m)
}

func addSpread() {
	dst, src, gains, spread, stride := Slice("dst"), Slice("src"), Slice("gains"), Slice("spreads"), Stride("stride")
	EachVector("dst", func() {
		g := At(gains.Mem(0).Idx(int32At(spread.Mem(spreadFirst)), 4)).Permute(spread.V())
		y, x := dst.C(stride).Load(), src.C(stride)
		dst.C(stride).Set(C{Re: y.Re.AddMul(g, x.Re), Im: y.Im.AddMul(g, x.Im)})
		spread.Advance(spreadBytes)
	}, dst, src)
}

func addRamp() {
	dst, src, gain, slope, n := Slice("dst"), Slice("src"), Scalar("gain"), Scalar("gainSlope"), laneNumbers()
	EachVector("dst", func() {
		dst.V().Load().AddMul(gain.Copy().AddMul(slope, n), src.V()).Store(dst.Mem(0))
		build.VADDPS(Const(8).Op, n.Op, n.Op)
	}, dst, src)
}

func addGlide() {
	dst, src, n := Slice("dst"), Slice("src").Plus(Int("at"), 4), laneNumbers()
	gain, gainSlope, shift, shiftSlope := Scalar("gain"), Scalar("gainSlope"), Scalar("shift"), Scalar("shiftSlope")
	EachVector("dst", func() {
		const towardsMinusInfinity = 9
		s := shift.Copy().AddMul(shiftSlope, n)
		whole := V{Op: build.YMM()}
		build.VROUNDPS(operand.U8(towardsMinusInfinity), s.Op, whole.Op)
		x, t := gatherFour(src, Emit(build.VCVTPS2DQ, whole.Add(n).Op)), s.Sub(whole)
		cubic := x[3].Sub(x[0]).AddMul(x[1].Sub(x[2]), Const(3))
		square := x[0].Add(x[2]).SubMul(x[1], Const(2)).Sub(cubic)
		value := cubic.MulAdd(t, square).MulAdd(t, x[2].Sub(x[0])).MulAdd(t.Mul(Const(0.5)), x[1])
		dst.V().Load().AddMul(gain.Copy().AddMul(gainSlope, n), value).Store(dst.Mem(0))
		build.VADDPS(Const(8).Op, n.Op, n.Op)
	}, dst)
}

// gatherFour returns the samples from index − 1 to index + 2. Where the indices
// follow each other, as they do while a delay passes no whole number, it spares
// the gathers.
func gatherFour(src Pointer, index V) (x [4]V) {
	for i := range x {
		x[i] = Zero()
	}
	low := index.Op.(reg.VecVirtual).AsX()
	inOrder := Emit(build.VPADDD, Bits(0, 1, 2, 3, 4, 5, 6, 7).Op, Emit(build.VPBROADCASTD, low).Op)
	IfAny(Emit(build.VPCMPEQD, inOrder.Op, index.Op).Xor(Bits(SignBit)), func() {
		for i, v := range x {
			mask := Bits(SignBit).Copy()
			build.VGATHERDPS(mask.Op, src.Mem(4*(i-1)).Idx(index.Op.(reg.Register), 4), v.Op)
		}
	}, func() {
		first := build.GP64()
		build.VMOVD(low, first.As32())
		build.MOVLQSX(first.As32(), first)
		for i, v := range x {
			build.VMOVUPS(src.Mem(4*(i-1)).Idx(first, 4), v.Op)
		}
	})
	return x
}
