// Command pcm generates the AVX2 kernels of internal/audio/pcm.
//
// Any number of channels is covered by groups of 4, 2 and 1, and every sample
// size and byte order by a shuffle that the caller supplies. So there is one
// kernel for each group, and none for a particular format.
package main

//go:generate go run . -out ../../internal/audio/pcm/kernels_amd64.s -stubs ../../internal/audio/pcm/kernels_amd64.go -pkg pcm

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// number is what a 32-bit lane holds.
type number string

const (
	integer number = "Int"
	float   number = "Float"
)

func main() {
	ConstraintExpr("!noasm")
	for _, n := range []number{integer, float} {
		for _, channels := range []int{1, 2, 4} {
			unpack(n, channels)
			interleave(n, channels)
		}
	}
	narrow()
	Generate()
}

// planes loads the pointers to a group's channels.
func planes(param string, channels int) []reg.Register {
	table := Load(Param(param), GP64())
	pointers := make([]reg.Register, channels)
	for c := range pointers {
		pointers[c] = GP64()
		MOVQ(Mem{Base: table, Disp: 8 * c}, pointers[c])
	}
	return pointers
}

// rows addresses four frames that are stride bytes apart.
type rows struct{ base, stride, stride3 reg.Register }

func loadRows(param string) rows {
	r := rows{Load(Param(param), GP64()), Load(Param("stride"), GP64()), GP64()}
	LEAQ(Mem{Base: r.stride, Index: r.stride, Scale: 2}, r.stride3)
	return r
}

func (r rows) at(i int) Mem {
	return []Mem{
		{Base: r.base},
		{Base: r.base, Index: r.stride, Scale: 1},
		{Base: r.base, Index: r.stride, Scale: 2},
		{Base: r.base, Index: r.stride3, Scale: 1},
	}[i]
}

func (r rows) advance() { LEAQ(Mem{Base: r.base, Index: r.stride, Scale: 4}, r.base) }

// transpose returns the first n rows of the transpose of a 4×4 matrix of
// 32-bit lanes, in each half of its registers.
func transpose(in []reg.VecVirtual, n int, vector func() reg.VecVirtual) []reg.VecVirtual {
	var out []reg.VecVirtual
	for _, pair := range []func(...Op){VPUNPCKLDQ, VPUNPCKHDQ}[:(n+1)/2] {
		front, back := vector(), vector()
		pair(in[1], in[0], front)
		pair(in[3], in[2], back)
		out = append(out, vector())
		VPUNPCKLQDQ(back, front, out[len(out)-1])
		if len(out) < n {
			out = append(out, vector())
			VPUNPCKHQDQ(back, front, out[len(out)-1])
		}
	}
	return out
}

// loop runs body with i going from 0 to count, which is a positive multiple of step.
func loop(count reg.Register, step int, body func(i reg.Register)) {
	i := GP64()
	XORQ(i, i)
	Label("loop")
	body(i)
	ADDQ(U8(step), i)
	CMPQ(i, count)
	JL(LabelRef("loop"))
}

func broadcast64(bits uint64) reg.VecVirtual {
	word, v := GP64(), YMM()
	MOVQ(U64(bits), word)
	VMOVQ(word, v.AsX())
	VPBROADCASTQ(v.AsX(), v)
	return v
}

func unpack(n number, channels int) {
	name := fmt.Sprintf("unpack%s%d", n, channels)
	result := map[number]string{float: " (finite bool)"}[n]
	TEXT(name, NOSPLIT, "func(dst *[4]*float64, src *byte, stride, frames int, shuffle *[16]byte)"+result)
	Pragma("noescape")
	Doc(name+" is, for a positive multiple of 8 frames:", "",
		"\tfor i := range frames {",
		"\t\tlanes := shuffled(src[i*stride:][:16], shuffle)",
		fmt.Sprintf("\t\tfor c := range %d {", channels),
		map[number]string{
			integer: "\t\t\tdst[c][i] = float64(int32(lanes[c])) * 0x1p-31",
			float:   "\t\t\tdst[c][i] = float64(math.Float32frombits(lanes[c]))",
		}[n],
		"\t\t}", "\t}")
	dst, src, shuffle := planes("dst", channels), loadRows("src"), YMM()
	VBROADCASTI128(Mem{Base: Load(Param("shuffle"), GP64())}, shuffle)
	// An integer is scaled by constant. A float is not finite if it has all of constant's bits.
	constant := broadcast64(map[number]uint64{integer: (1023 - 31) << 52, float: 0x7F800000_7F800000}[n])
	exponents := YMM()
	if n == float {
		VPXOR(exponents, exponents, exponents)
	}
	loop(Load(Param("frames"), GP64()), 8, func(i reg.Register) {
		for c, lanes := range transpose(loadFrames(src, shuffle), channels, YMM) {
			if n == float {
				exponent := YMM()
				VPAND(constant, lanes, exponent)
				VPMAXUD(exponent, exponents, exponents)
			}
			widen(n, Mem{Base: dst[c], Index: i, Scale: 8}, lanes, constant)
		}
	})
	if n == float {
		finite := GP8()
		VPCMPEQD(constant, exponents, exponents)
		VPTEST(exponents, exponents)
		SETEQ(finite)
		Store(finite, Return("finite"))
	}
	VZEROUPPER()
	RET()
}

// loadFrames returns frames 0 to 3 in the lower halves of four registers, and
// 4 to 7 in the upper.
func loadFrames(src rows, shuffle reg.VecVirtual) []reg.VecVirtual {
	frames := []reg.VecVirtual{YMM(), YMM(), YMM(), YMM()}
	for k, v := range frames {
		VMOVDQU(src.at(k), v.AsX())
	}
	src.advance()
	for k, v := range frames {
		VINSERTI128(U8(1), src.at(k), v, v)
		VPSHUFB(shuffle, v, v)
	}
	src.advance()
	return frames
}

// widen stores eight lanes as float64.
func widen(n number, dst Mem, lanes, scale reg.VecVirtual) {
	upper := XMM()
	VEXTRACTI128(U8(1), lanes, upper)
	for k, half := range []Op{lanes.AsX(), upper} {
		v := YMM()
		if n == float {
			VCVTPS2PD(half, v)
		} else {
			VCVTDQ2PD(half, v)
			VMULPD(scale, v, v)
		}
		VMOVUPD(v, dst.Offset(32*k))
	}
}

func interleave(n number, channels int) {
	name := fmt.Sprintf("interleave%s%d", n, channels)
	TEXT(name, NOSPLIT, "func(dst *uint32, src *[4]*float64, stride, frames int, scale, low, high float64)")
	Pragma("noescape")
	Doc(name+" is, for a positive multiple of 4 frames:", "",
		"\tfor i := range frames {",
		fmt.Sprintf("\t\tfor c := range %d {", channels),
		"\t\t\tx := min(max(src[c][i]*scale, low), high)",
		map[number]string{
			integer: "\t\t\tdst[i*stride/4+c] = uint32(int32(math.RoundToEven(x)))",
			float:   "\t\t\tdst[i*stride/4+c] = math.Float32bits(float32(x))",
		}[n],
		"\t\t}", "\t}")
	dst, src := loadRows("dst"), planes("src", channels)
	scale, low, high := broadcastParam("scale"), broadcastParam("low"), broadcastParam("high")
	loop(Load(Param("frames"), GP64()), 4, func(i reg.Register) {
		lanes := make([]reg.VecVirtual, channels)
		for c := range lanes {
			v := YMM()
			VMULPD(Mem{Base: src[c], Index: i, Scale: 8}, scale, v)
			VMAXPD(low, v, v)
			VMINPD(high, v, v)
			lanes[c] = XMM()
			if n == float {
				VCVTPD2PSY(v, lanes[c])
			} else {
				VCVTPD2DQY(v, lanes[c])
			}
		}
		storeFrames(dst, lanes)
		dst.advance()
	})
	VZEROUPPER()
	RET()
}

func broadcastParam(name string) reg.VecVirtual {
	param, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	v := YMM()
	VBROADCASTSD(param.Addr, v)
	return v
}

// storeFrames writes four frames of each channel, and no byte of any other channel.
func storeFrames(dst rows, lanes []reg.VecVirtual) {
	switch len(lanes) {
	case 1:
		for k := range 4 {
			VPEXTRD(U8(k), lanes[0], dst.at(k))
		}
	case 2:
		for k, pair := range []func(...Op){VPUNPCKLDQ, VPUNPCKHDQ} {
			v := XMM()
			pair(lanes[1], lanes[0], v)
			VMOVQ(v, dst.at(2*k))
			VMOVHPS(v, dst.at(2*k+1))
		}
	default:
		for k, v := range transpose(lanes, 4, XMM) {
			VMOVDQU(v, dst.at(k))
		}
	}
}

func narrow() {
	TEXT("narrow", NOSPLIT, "func(dst *byte, src *uint32, samples, size int, shift uint64, shuffle *[16]byte)")
	Pragma("noescape")
	Doc("narrow is, for a positive multiple of 8 samples:", "",
		"\tfor i := 0; i < samples; i += 4 {",
		"\t\tlanes := [4]uint32{src[i] << shift, src[i+1] << shift, src[i+2] << shift, src[i+3] << shift}",
		"\t\tcopy(dst[i*size:][:16], shuffled(lanes, shuffle))",
		"\t}")
	dst, src, size := Load(Param("dst"), GP64()), Load(Param("src"), GP64()), Load(Param("size"), GP64())
	shift, shuffle := YMM(), YMM()
	VMOVQ(Load(Param("shift"), GP64()), shift.AsX())
	VPBROADCASTD(shift.AsX(), shift)
	VBROADCASTI128(Mem{Base: Load(Param("shuffle"), GP64())}, shuffle)
	loop(Load(Param("samples"), GP64()), 8, func(i reg.Register) {
		v := YMM()
		VMOVDQU(Mem{Base: src, Index: i, Scale: 4}, v)
		VPSLLVD(shift, v, v)
		VPSHUFB(shuffle, v, v)
		VMOVDQU(v.AsX(), Mem{Base: dst})
		VEXTRACTI128(U8(1), v, Mem{Base: dst, Index: size, Scale: 4})
		LEAQ(Mem{Base: dst, Index: size, Scale: 8}, dst)
	})
	VZEROUPPER()
	RET()
}
