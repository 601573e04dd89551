package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	. "github.com/phasemill/phasemill/asmgen/lanes"
)

// The layout of cpu.term.
const (
	termIn, termGain = 0, 4
	termBytes        = 8
)

// plane returns base + planes·stride·i, where i is the int32 at index.
func plane(base Pointer, index operand.Mem, stride reg.Register, planes uint8) Pointer {
	i := build.GP64()
	build.MOVLQSX(index, i)
	build.IMULQ(stride, i)
	return base.Plus(i, planes)
}

// nextComplex moves pointers on to the next complex quantity of a row.
func nextComplex(stride reg.Register, pointers ...Pointer) {
	for _, p := range pointers {
		build.LEAQ(p.Mem(0).Idx(stride, 2), p.Reg)
	}
}

func mixRoutines() {
	Function("addChannelsAVX2", "dst, src []float32, terms []byte, stride int", func() {
		stride := Stride("stride")
		Each("terms", termBytes, func(term Pointer) {
			dst, x, gain := Slice("dst"), plane(Slice("src"), term.Mem(termIn), stride, 1), Broadcast(term.Mem(termGain))
			EachVector("dst", func() { dst.V().Load().AddMul(gain, x.V()).Store(dst.Mem(0)) }, dst, x)
		})
	})

	Function("mixRowAVX2", "dst, src, this, next []float32, terms []byte, stride int, fade float32", func() {
		dst, src, this, next := Slice("dst"), Slice("src"), Slice("this"), Slice("next")
		stride, fade := Stride("stride"), Scalar("fade")
		rest := Const(1).Sub(fade)
		EachVector("dst", func() {
			sum, a, b := ZeroC(), this.Copy(), next.Copy()
			Each("terms", termBytes, func(term Pointer) {
				m := a.C(stride).Scale(rest)
				m.Re.AddMul(fade, b.C(stride).Re)
				m.Im.AddMul(fade, b.C(stride).Im)
				sum.AddMul(m, plane(src, term.Mem(termIn), stride, 2).C(stride))
				nextComplex(stride, a, b)
			})
			dst.C(stride).Set(sum)
		}, dst, src, this, next)
	})

	Function("addProductsAVX2", "dst, src, filters []float32, terms []byte, stride int", func() {
		filter, stride := Slice("filters"), Stride("stride")
		Each("terms", termBytes, func(term Pointer) {
			dst, x, h := Slice("dst"), plane(Slice("src"), term.Mem(termIn), stride, 2), filter.Copy()
			EachVector("dst", func() {
				sum := dst.C(stride).Load()
				sum.AddMul(h.C(stride), x.C(stride))
				dst.C(stride).Set(sum)
			}, dst, x, h)
			nextComplex(stride, filter)
		})
	})

	Function("fadeAVX2", "dst, other []float32, start, slope float32", func() {
		dst, other, start, slope := Slice("dst"), Slice("other"), Scalar("start"), Scalar("slope")
		n := Const(0, 1, 2, 3, 4, 5, 6, 7).Load()
		EachVector("dst", func() {
			y := dst.V().Load()
			y.AddMul(start.Copy().AddMul(slope, n), other.V().Sub(y)).Store(dst.Mem(0))
			build.VADDPS(Const(8).Op, n.Op, n.Op)
		}, dst, other)
	})
}
