// Command vec generates the assembly of internal/vec.
package main

//go:generate go run . -out ../../internal/vec/vec_amd64.s

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	. "github.com/phasemill/phasemill/asmgen/lanes"
)

func main() {
	build.ConstraintExpr("!noasm")
	Function("narrowAVX2", "dst []float32, src []float64", func() {
		dst, src := Slice("dst"), Slice("src")
		EachVector("dst", func() {
			for i := range 2 {
				half := build.XMM()
				build.VCVTPD2PSY(src.Mem(i*Bytes), half)
				build.VMOVUPS(half, dst.Mem(i*Bytes/2))
			}
			src.Advance(2 * Bytes)
		}, dst)
	})
	Function("widenAVX2", "dst []float64, src []float32", func() {
		dst, src := Slice("dst"), Slice("src")
		EachVector("src", func() {
			Emit(build.VCVTPS2PD, src.Mem(0)).Store(dst.Mem(0))
			Emit(build.VCVTPS2PD, src.Mem(Bytes/2)).Store(dst.Mem(Bytes))
			dst.Advance(2 * Bytes)
		}, src)
	})
	energies()
	build.Generate()
}

func energies() {
	build.TEXT("energiesAVX2", build.NOSPLIT, "func(x []float64) (energy, slope float64)")
	x := Slice("x")
	energy, slope := [2]V{Zero(), Zero()}, [2]V{Zero(), Zero()}
	Repeat(Len("x"), 8, func() {
		for i := range 2 {
			now := At(x.Mem(8 + i*Bytes)).Load()
			step := Emit(build.VSUBPD, x.Mem(i*Bytes), now.Op)
			build.VFMADD231PD(now.Op, now.Op, energy[i].Op)
			build.VFMADD231PD(step.Op, step.Op, slope[i].Op)
		}
		x.Advance(2 * Bytes)
	})
	totals := [2]reg.Register{total(energy), total(slope)}
	build.VZEROUPPER()
	build.Store(totals[0], build.Return("energy"))
	build.Store(totals[1], build.Return("slope"))
	build.RET()
}

// total adds up the float64 lanes of two vectors.
func total(sums [2]V) reg.Register {
	both, high := build.YMM(), build.XMM()
	build.VADDPD(sums[0].Op, sums[1].Op, both)
	build.VEXTRACTF128(operand.U8(1), both, high)
	build.VADDPD(both.AsX(), high, high)
	build.VHADDPD(high, high, high)
	return high
}
