// Command master generates the AVX2 kernels of internal/master.
package main

//go:generate go run . -out ../../internal/master/avx2_amd64.s -stubs ../../internal/master/avx2_amd64.go -pkg master

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	lanes       = 4 // float64 values in a vector
	vectorBytes = 8 * lanes
	// nearestEven is the mode of VROUNDPD, with the inexact exception off.
	nearestEven = 8
)

func main() {
	ConstraintExpr("!noasm")
	extremes()
	curvature()
	scale()
	attenuate()
	convolve()
	cubic()
	dot()
	weigh()
	gridRun()
	noise()
	round()
	shape()
	Generate()
}

// function starts a kernel whose comment is the Go loop that it replaces.
func function(name, signature, about string, loop ...string) {
	TEXT(name, NOSPLIT, signature)
	Pragma("noescape")
	doc := []string{name + " " + about, ""}
	for _, line := range loop {
		doc = append(doc, "\t"+line)
	}
	Doc(doc...)
}

func finish() {
	VZEROUPPER()
	RET()
}

func base(slice string) reg.Register   { return Load(Param(slice).Base(), GP64()) }
func length(slice string) reg.Register { return Load(Param(slice).Len(), GP64()) }
func pointee(name string) Mem          { return Mem{Base: Load(Param(name), GP64())} }

// at addresses the vector that starts offset values after p[i].
func at(p, i reg.Register, offset int) Mem {
	return Mem{Base: p, Index: i, Scale: 8, Disp: 8 * offset}
}

// loop runs body for i = 0, step, ... while i < n.
func loop(n reg.Register, step int, body func(i reg.Register)) {
	i := GP64()
	XORQ(i, i)
	JMP(LabelRef("test"))
	Label("loop")
	body(i)
	ADDQ(U32(step), i)
	Label("test")
	CMPQ(i, n)
	JLT(LabelRef("loop"))
}

func zeros(count int) []reg.VecVirtual {
	v := make([]reg.VecVirtual, count)
	for i := range v {
		v[i] = YMM()
		VXORPD(v[i], v[i], v[i])
	}
	return v
}

func load(from Mem) reg.VecVirtual {
	v := YMM()
	VMOVUPD(from, v)
	return v
}

func broadcast(from Op) reg.VecVirtual {
	v := YMM()
	VBROADCASTSD(from, v)
	return v
}

// argument returns a float64 parameter in every lane.
func argument(name string) reg.VecVirtual {
	b, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return broadcast(b.Addr)
}

// pattern returns 64 bits in every lane.
func pattern(bits uint64) reg.VecVirtual {
	r, x := GP64(), XMM()
	MOVQ(U64(bits), r)
	VMOVQ(r, x)
	return broadcast(x)
}

func constant(v float64) reg.VecVirtual { return pattern(math.Float64bits(v)) }

// reduce combines all lanes of some vectors with op, and stores them as a result.
func reduce(op func(...Op), v []reg.VecVirtual, result int) {
	for _, other := range v[1:] {
		op(other, v[0], v[0])
	}
	all, rest := v[0].AsX(), XMM()
	VEXTRACTF128(U8(1), v[0], rest)
	op(rest, all, all)
	VUNPCKHPD(all, all, rest)
	op(rest, all, all)
	b, err := ReturnIndex(result).Resolve()
	if err != nil {
		panic(err)
	}
	VMOVSD(all, b.Addr)
}

func clamp(v, low, high Op) {
	VMAXPD(low, v, v)
	VMINPD(high, v, v)
}

// laneBases returns the pointers in a *[4][]float64, and the first slice's
// length. An empty lane reads as the first.
func laneBases(name string) (p [lanes]reg.Register, n reg.Register) {
	const sliceBytes = 24
	headers := pointee(name)
	for l := range p {
		p[l] = GP64()
		MOVQ(headers.Offset(l*sliceBytes), p[l])
		if l > 0 {
			CMPQ(headers.Offset(l*sliceBytes+8), U8(0))
			CMOVQEQ(p[0], p[l])
		}
	}
	n = GP64()
	MOVQ(headers.Offset(8), n)
	return p, n
}

// gather returns value i of each lane.
func gather(p [lanes]reg.Register, i reg.Register) reg.VecVirtual {
	v := broadcast(at(p[0], i, 0))
	for l := 1; l < lanes; l++ {
		VBLENDPD(U8(1<<l), broadcast(at(p[l], i, 0)), v, v)
	}
	return v
}

// scatter stores value i of each lane. The first goes last, since empty lanes share its memory.
func scatter(v reg.VecVirtual, p [lanes]reg.Register, i reg.Register) {
	upper := XMM()
	VEXTRACTF128(U8(1), v, upper)
	VMOVHPD(upper, at(p[3], i, 0))
	VMOVSD(upper, at(p[2], i, 0))
	VMOVHPD(v.AsX(), at(p[1], i, 0))
	VMOVSD(v.AsX(), at(p[0], i, 0))
}
