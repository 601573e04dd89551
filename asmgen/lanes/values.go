// Package lanes lets a generator write AVX2 code as arithmetic on vectors of
// eight float32.
package lanes

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Bytes is the size of a vector.
const Bytes = 32

// V is a vector, in a register or in memory.
type V struct{ Op operand.Op }

// At is the vector in memory at m. It is read anew each time that it is used.
func At(m operand.Mem) V { return V{m} }

// Load returns v in a register, which is v itself if it is in one.
func (v V) Load() V {
	if _, ok := v.Op.(reg.Register); ok {
		return v
	}
	return v.Copy()
}

// Copy returns v in a new register.
func (v V) Copy() V { return Emit(build.VMOVUPS, v.Op) }

// Store writes v to m.
func (v V) Store(m operand.Mem) { build.VMOVUPS(v.Load().Op, m) }

// Spill moves v to the stack, to free its register.
func (v V) Spill() V {
	m := spillSlot()
	v.Store(m)
	return At(m)
}

// Emit returns the result of an instruction, given its other operands.
func Emit(instruction func(...operand.Op), operands ...operand.Op) V {
	result := build.YMM()
	instruction(append(operands, result)...)
	return V{result}
}

// Zero returns a register of zeros.
func Zero() V {
	z := build.YMM()
	build.VXORPS(z, z, z)
	return V{z}
}

// Broadcast returns the float32 at m in every lane.
func Broadcast(m operand.Mem) V { return Emit(build.VBROADCASTSS, m) }

var constants = map[[8]operand.Constant]operand.Mem{}

func constant(values [8]operand.Constant) V {
	m, ok := constants[values]
	if !ok {
		m = build.GLOBL(fmt.Sprintf("vector%d", len(constants)), build.RODATA|build.NOPTR)
		for i, value := range values {
			build.DATA(4*i, value)
		}
		constants[values] = m
	}
	return At(m)
}

// Bits returns a constant of bit patterns or indices, repeated to fill the lanes.
func Bits(values ...uint32) V {
	var all [8]operand.Constant
	for i := range all {
		all[i] = operand.U32(values[i%len(values)])
	}
	return constant(all)
}

// Const returns a constant, repeated to fill the lanes.
func Const(values ...float32) V {
	var all [8]operand.Constant
	for i := range all {
		all[i] = operand.F32(values[i%len(values)])
	}
	return constant(all)
}

// SignBit is the sign of a float32.
const SignBit = 1 << 31

func (v V) with(instruction func(...operand.Op), w V) V { return Emit(instruction, w.Op, v.Load().Op) }

// These are the arithmetic, each into a new register.
func (v V) Add(w V) V  { return v.with(build.VADDPS, w) }
func (v V) Sub(w V) V  { return v.with(build.VSUBPS, w) }
func (v V) Mul(w V) V  { return v.with(build.VMULPS, w) }
func (v V) Div(w V) V  { return v.with(build.VDIVPS, w) }
func (v V) Min(w V) V  { return v.with(build.VMINPS, w) }
func (v V) Max(w V) V  { return v.with(build.VMAXPS, w) }
func (v V) And(w V) V  { return v.with(build.VANDPS, w) }
func (v V) Xor(w V) V  { return v.with(build.VXORPS, w) }
func (v V) Sqrt() V    { return Emit(build.VSQRTPS, v.Op) }
func (v V) Abs() V     { return v.And(Bits(SignBit - 1)) }
func (v V) Less(w V) V { return Emit(build.VCMPPS, operand.U8(1), w.Op, v.Load().Op) }

// Clamp limits v to a range.
func (v V) Clamp(lo, hi V) V { return v.Max(lo).Min(hi) }

// Where returns v, but w in the lanes whose mask is set.
func (v V) Where(mask, w V) V {
	result := build.YMM()
	build.VBLENDVPS(mask.Load().Op, w.Op, v.Load().Op, result)
	return V{result}
}

// Blend returns v, but w in the lanes whose bit is set.
func (v V) Blend(bits uint8, w V) V {
	result := build.YMM()
	build.VBLENDPS(operand.U8(bits), w.Op, v.Load().Op, result)
	return V{result}
}

// Permute returns lane indices[i] of v in lane i.
func (v V) Permute(indices V) V { return indices.with(build.VPERMPS, v) }

// AddMul adds a·b to the register v in place, and returns it.
func (v V) AddMul(a, b V) V {
	build.VFMADD231PS(b.Op, a.Load().Op, v.Op)
	return v
}

// SubMul takes a·b off the register v in place, and returns it.
func (v V) SubMul(a, b V) V {
	build.VFNMADD231PS(b.Op, a.Load().Op, v.Op)
	return v
}

// MulAdd sets the register v to v·a + b in place, and returns it.
func (v V) MulAdd(a, b V) V {
	build.VFMADD213PS(b.Op, a.Load().Op, v.Op)
	return v
}

// Polynomial returns Σ coefficients[i]·v^i.
func (v V) Polynomial(coefficients ...float32) V {
	last := len(coefficients) - 1
	sum := Const(coefficients[last]).Copy()
	for i := last - 1; i >= 0; i-- {
		sum.MulAdd(v, Const(coefficients[i]))
	}
	return sum
}

// Transpose calls put with each column of eight rows that are in memory.
func Transpose(rows [8]V, put func(column int, v V)) {
	for half := range 2 {
		var t [4]operand.Op
		for j := range t {
			y := build.YMM()
			build.VBROADCASTF128(rows[j].Op.(operand.Mem).Offset(16*half), y)
			build.VINSERTF128(operand.U8(1), rows[j+4].Op.(operand.Mem).Offset(16*half), y, y)
			t[j] = y
		}
		for i, unpack := range []func(...operand.Op){build.VUNPCKLPS, build.VUNPCKHPS} {
			a, b := Emit(unpack, t[1], t[0]), Emit(unpack, t[3], t[2])
			put(4*half+2*i, Emit(build.VSHUFPS, operand.U8(0x44), b.Op, a.Op))
			put(4*half+2*i+1, Emit(build.VSHUFPS, operand.U8(0xEE), b.Op, a.Op))
		}
	}
}
