package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// powerOfX returns xⁿ modulo the generator of the CRC-16.
func powerOfX(n int) U64 {
	v := uint16(1)
	for range n {
		v = v<<1 ^ v>>15*0x8005
	}
	return U64(v)
}

func foldCRC16() {
	constants := GLOBL("crc16Constants", RODATA|NOPTR)
	DATA(0, U64(0x08090A0B0C0D0E0F))
	DATA(8, U64(0x0001020304050607))
	DATA(16, powerOfX(512))
	DATA(24, powerOfX(512+64))

	function("foldCRC16CLMUL", "func(rest *[64]byte, data []byte)",
		"reduces one or more runs of 64 bytes to one, such that",
		"updateCRC16(0, rest[:]) == updateCRC16(0, data)")
	data, reverse, powers := base("data"), XMM(), XMM()
	VMOVDQU(constants, reverse)
	VMOVDQU(constants.Offset(16), powers)
	sums := [4]VecVirtual{XMM(), XMM(), XMM(), XMM()}
	for j, sum := range sums {
		VMOVDQU(Mem{Base: data, Disp: 16 * j}, sum)
		VPSHUFB(reverse, sum, sum)
	}
	loop("runs", 64, length("data"), 64, func(i Register) {
		for j, sum := range sums {
			next, high := XMM(), XMM()
			VMOVDQU(at(data, i, 1).Offset(16*j), next)
			VPSHUFB(reverse, next, next)
			VPCLMULQDQ(U8(0x11), powers, sum, high)
			VPCLMULQDQ(U8(0x00), powers, sum, sum)
			VPXOR(high, next, next)
			VPXOR(next, sum, sum)
		}
	})
	rest := param("rest")
	for j, sum := range sums {
		VPSHUFB(reverse, sum, sum)
		VMOVDQU(sum, Mem{Base: rest, Disp: 16 * j})
	}
	RET()
}

// transpose turns 8 samples of 4 channels into rows of one sample of each
// channel: row j has sample j in its low half, and j+4 in its high half.
func transpose(v []VecVirtual) []VecVirtual {
	var rows []VecVirtual
	for _, interleave := range []func(...Op){VPUNPCKLDQ, VPUNPCKHDQ} {
		front, back, row := YMM(), YMM(), YMM()
		interleave(v[1], v[0], front)
		interleave(v[3], v[2], back)
		VPUNPCKLQDQ(back, front, row)
		VPUNPCKHQDQ(back, front, front)
		rows = append(rows, row, front)
	}
	return rows
}

// pack stores 16 bytes for every four channels, in rising order, so that each
// store overwrites the surplus of the one before.
func pack(channels int) {
	function(fmt.Sprintf("pack%dAVX2", channels), "func(dst []byte, src *[8]*int32, n, width, stride int, shuffle *[16]byte)",
		"takes n a multiple of 8, and a shuffle that keeps width bytes of each sample.",
		"for i := range n {", fmt.Sprintf("\tfor c := range %d {", channels),
		"\t\tbinary.LittleEndian.PutUint32(dst[i*stride+c*width:], src[c][i])", "\t}", "}")
	src, table := make([]Register, channels), param("src")
	for c := range src {
		src[c] = GP64()
		MOVQ(Mem{Base: table, Disp: 8 * c}, src[c])
	}
	shuffle := YMM()
	VBROADCASTI128(Mem{Base: param("shuffle")}, shuffle)
	dst, width, stride := base("dst"), param("width"), param("stride")
	places := []Mem{{Base: dst}, at(dst, width, 4)}[:channels/4]
	loop("samples", 0, param("n"), 8, func(i Register) {
		var rows [][]VecVirtual
		for g := range places {
			var v []VecVirtual
			for _, channel := range src[4*g:][:4] {
				v = append(v, load(at(channel, i, 4)))
			}
			rows = append(rows, transpose(v))
		}
		for j := range 8 {
			for g, place := range places {
				if row := rows[g][j%4]; j < 4 {
					VPSHUFB(shuffle, row, row)
					VMOVDQU(row.AsX(), place)
				} else {
					VEXTRACTI128(U8(1), row, place)
				}
			}
			ADDQ(stride, dst)
		}
	})
	leave()
}
