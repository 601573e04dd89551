// Command flac generates the assembly of internal/audio/flac.
package main

//go:generate go run . -out ../../internal/audio/flac/kernels_amd64.s -stubs ../../internal/audio/flac/kernels_amd64.go -pkg flac

import (
	"strings"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func main() {
	ConstraintExpr("!noasm")
	readRice()
	writeRice()
	sumPartitions()
	for _, order := range []int{8, 12, 32} {
		restoreLanes(order)
	}
	residual()
	applyWindow()
	autocorrelate()
	foldCRC16()
	pack(4)
	pack(8)
	conversions()
	shifts()
	stereo()
	scanBits()
	Generate()
}

// function starts a routine. Its comment is a summary and the Go that it replaces.
func function(name, signature, summary string, code ...string) {
	TEXT(name, NOSPLIT, signature)
	Pragma("noescape")
	Doc(name+" "+summary, "", "\t"+strings.Join(code, "\n//\t"))
}

func param(name string) Register  { return Load(Param(name), GP64()) }
func base(name string) Register   { return Load(Param(name).Base(), GP64()) }
func length(name string) Register { return Load(Param(name).Len(), GP64()) }

// at addresses element i of a slice of elements of that size.
func at(slice, i Register, size uint8) Mem { return Mem{Base: slice, Index: i, Scale: size} }

// loop runs body for i = from, from+step… while i < n.
func loop(name string, from int, n Register, step int, body func(i Register)) {
	i := GP64()
	MOVQ(U32(from), i)
	JMP(LabelRef(name + "Test"))
	Label(name)
	body(i)
	ADDQ(U32(step), i)
	Label(name + "Test")
	CMPQ(i, n)
	JLT(LabelRef(name))
}

func load(m Mem) VecVirtual {
	v := YMM()
	VMOVDQU(m, v)
	return v
}

func zero() VecVirtual {
	v := YMM()
	VPXOR(v, v, v)
	return v
}

// broadcast fills a vector from the low element of a general register.
func broadcast(instruction func(...Op), r Register) VecVirtual {
	v := YMM()
	VMOVQ(r, v.AsX())
	instruction(v.AsX(), v)
	return v
}

func leave() {
	VZEROUPPER()
	RET()
}
