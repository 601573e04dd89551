package lanes

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Function generates one routine.
func Function(name, parameters string, body func()) {
	build.TEXT(name, 0, "func("+parameters+")")
	spills.base = nil
	body()
	build.VZEROUPPER()
	build.RET()
}

// spills is the part of a routine's frame that Spill uses.
var spills struct {
	base reg.Register // nil unless AlignSpills has been called
	next int
}

// AlignSpills, at the top of a routine with no other locals, spends a register to
// align its spills. Go aligns a frame to 8 bytes only, so half of them would otherwise
// straddle two cache lines.
func AlignSpills() {
	spills.base, spills.next = build.GP64(), 0
	build.LEAQ(build.AllocLocal(Bytes).Offset(Bytes-1), spills.base)
	build.ANDQ(operand.I8(-Bytes), spills.base)
}

func spillSlot() operand.Mem {
	m := build.AllocLocal(Bytes)
	if spills.base != nil {
		m = operand.Mem{Base: spills.base, Disp: spills.next}
		spills.next += Bytes
	}
	return m
}

// FlushingDenormals generates body with denormals read and written as zero,
// which spares it a hundredfold slowdown on some processors.
func FlushingDenormals(body func()) {
	const flushToZero, denormalsAreZero = 1 << 15, 1 << 6
	saved, changed, bits := build.AllocLocal(8), build.AllocLocal(8), build.GP32()
	build.VSTMXCSR(saved)
	build.MOVL(saved, bits)
	build.ORL(operand.U32(flushToZero|denormalsAreZero), bits)
	build.MOVL(bits, changed)
	build.VLDMXCSR(changed)
	body()
	build.VLDMXCSR(saved)
}

// Pointer is an address in a register.
type Pointer struct{ Reg reg.Register }

// Slice returns the start of a slice parameter.
func Slice(name string) Pointer { return Pointer{build.Load(build.Param(name).Base(), build.GP64())} }

// Len returns the length of a slice parameter.
func Len(name string) reg.Register { return build.Load(build.Param(name).Len(), build.GP64()) }

// Int returns an integer or pointer parameter.
func Int(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// Stride returns an integer parameter that counts float32s, in bytes.
func Stride(name string) reg.Register {
	r := Int(name)
	build.SHLQ(operand.U8(2), r)
	return r
}

// Scalar returns a float32 parameter in every lane.
func Scalar(name string) V {
	return Emit(build.VBROADCASTSS, build.Load(build.Param(name), build.XMM()))
}

// Mem returns the memory at an offset in bytes.
func (p Pointer) Mem(offset int) operand.Mem { return operand.Mem{Base: p.Reg, Disp: offset} }

// V returns the vector at p.
func (p Pointer) V() V { return At(p.Mem(0)) }

// C returns the complex vector at p, whose imaginary parts lie stride further on.
func (p Pointer) C(stride reg.Register) C {
	return C{p.V(), At(operand.Mem{Base: p.Reg, Index: stride, Scale: 1})}
}

// Plus returns p + scale·r in a new register. scale is 1, 2, 4 or 8.
func (p Pointer) Plus(r reg.Register, scale uint8) Pointer {
	sum := build.GP64()
	build.LEAQ(operand.Mem{Base: p.Reg, Index: r, Scale: scale}, sum)
	return Pointer{sum}
}

// Copy returns p in a new register.
func (p Pointer) Copy() Pointer {
	r := build.GP64()
	build.MOVQ(p.Reg, r)
	return Pointer{r}
}

// Advance moves p by some bytes.
func (p Pointer) Advance(bytes int) { build.ADDQ(operand.I32(bytes), p.Reg) }

// AdvanceBy moves p by the bytes in r.
func (p Pointer) AdvanceBy(r reg.Register) { build.ADDQ(r, p.Reg) }

var labels int

// Repeat generates body while count, which it uses up, has step left.
func Repeat(count reg.Register, step int, body func()) {
	labels++
	top, done := fmt.Sprintf("loop%d", labels), fmt.Sprintf("done%d", labels)
	build.SUBQ(operand.I32(step), count)
	build.JL(operand.LabelRef(done))
	build.Label(top)
	body()
	build.SUBQ(operand.I32(step), count)
	build.JGE(operand.LabelRef(top))
	build.Label(done)
}

// EachVector generates body for each vector of a slice parameter, and moves the
// pointers along.
func EachVector(name string, body func(), pointers ...Pointer) {
	Repeat(Len(name), Bytes/4, func() {
		body()
		for _, p := range pointers {
			p.Advance(Bytes)
		}
	})
}

// Each generates body for each element, of size bytes, of a slice parameter.
func Each(name string, size int, body func(element Pointer)) {
	element := Slice(name)
	Repeat(Len(name), 1, func() {
		body(element)
		element.Advance(size)
	})
}

// IfAny generates rare, for when any lane of mask is set, and usual for when none is.
func IfAny(mask V, rare, usual func()) {
	labels++
	none, done := fmt.Sprintf("none%d", labels), fmt.Sprintf("done%d", labels)
	build.VTESTPS(mask.Op, mask.Op)
	build.JEQ(operand.LabelRef(none))
	rare()
	build.JMP(operand.LabelRef(done))
	build.Label(none)
	usual()
	build.Label(done)
}
