package main

import (
	"github.com/mmcloughlin/avo/build"

	. "github.com/phasemill/phasemill/asmgen/lanes"
)

func covarianceRoutines() {
	Function("correlateAVX2", "dst, a, b, weights []float32, stride, rowLen int", func() {
		dst, a, b, stride, rowLen := Slice("dst"), Slice("a"), Slice("b"), Stride("stride"), Stride("rowLen")
		FlushingDenormals(func() {
			EachVector("dst", func() {
				sum, x, y := ZeroC(), a.Copy(), b.Copy()
				Each("weights", 4, func(weight Pointer) {
					product, w := x.C(stride).MulConj(y.C(stride)), Broadcast(weight.Mem(0))
					sum.Re.AddMul(w, product.Re)
					sum.Im.AddMul(w, product.Im)
					x.AdvanceBy(rowLen)
					y.AdvanceBy(rowLen)
				})
				dst.C(stride).Set(sum)
			}, dst, a, b)
		})
	})

	Function("powerAVX2", "dst, a, weights []float32, stride, rowLen int", func() {
		dst, a, stride, rowLen := Slice("dst"), Slice("a"), Stride("stride"), Stride("rowLen")
		FlushingDenormals(func() {
			EachVector("dst", func() {
				sum, x := Zero(), a.Copy()
				Each("weights", 4, func(weight Pointer) {
					sum.AddMul(Broadcast(weight.Mem(0)), x.C(stride).Norm())
					x.AdvanceBy(rowLen)
				})
				sum.Store(dst.Mem(0))
			}, dst, a)
		})
	})

	Function("sumRowsAVX2", "dst, src []float32, count, rowLen int", func() {
		dst, src, rowLen := Slice("dst"), Slice("src"), Stride("rowLen")
		EachVector("dst", func() {
			sum, x := Zero(), src.Copy()
			Repeat(Int("count"), 1, func() {
				build.VADDPS(x.Mem(0), sum.Op, sum.Op)
				x.AdvanceBy(rowLen)
			})
			sum.Store(dst.Mem(0))
		}, dst, src)
	})
}
