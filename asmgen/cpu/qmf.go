package main

import (
	"github.com/mmcloughlin/avo/operand"

	. "github.com/phasemill/phasemill/asmgen/lanes"
)

// The offsets in bytes of the fields of cpu.qmfTables.
const (
	windowAt = 0
	preAt    = windowAt + 4*640
	postAt   = preAt + 4*2*64
	lanesAt  = postAt + 4*2*64
	tapsAt   = lanesAt + laneTwiddleBytes
	mirrorAt = tapsAt + 4*13*2*16
	sourceAt = mirrorAt + 4*16
	mergeAt  = sourceAt + 4*16
)

// Sizes in bytes.
const (
	hopBytes     = 4 * 64
	foldBytes    = 2 * hopBytes
	planeBytes   = 4 * 80
	slotBytes    = 2 * planeBytes
	unsplitBytes = 4 * 13 // where QMF band 0 would be in a plane
)

func qmfRoutines() {
	analyseSlots()
	splitSlots()
	synthesiseSlots()
	unfoldSlots()
}

// vectorOf returns complex vector i of real parts at m, and imaginary parts gap later.
func vectorOf(m operand.Mem, gap, i int) C {
	return C{Re: At(m.Offset(i * Bytes)), Im: At(m.Offset(gap + i*Bytes))}
}

// fft64 transforms eight vectors in memory.
func fft64(z [8]C, t Pointer, put func(i int, y C)) {
	var columns [8]C
	acrossLanes(func(k int) C { return z[k] }, t.Mem(lanesAt),
		func(lane int, v V) { columns[lane].Re = v.Spill() },
		func(lane int, v V) { columns[lane].Im = v.Spill() })
	dft8(func(k int) C { return columns[k] }, put)
}

// gather returns lanes of a and, where bits are set, lanes of b.
func gather(a, b C, fromA, fromB V, bits uint8) C {
	fromA, fromB = fromA.Load(), fromB.Load()
	return C{Re: a.Re.Permute(fromA).Blend(bits, b.Re.Permute(fromB)), Im: a.Im.Permute(fromA).Blend(bits, b.Im.Permute(fromB))}
}

func analyseSlots() {
	Function("analyseSlotsAVX2", "dst, x []float32, t *byte", func() {
		AlignSpills()
		dst, x, t := Slice("dst"), Slice("x"), Pointer{Reg: Int("t")}
		fold := func(offset int) V {
			sum := At(x.Mem(offset)).Mul(At(t.Mem(windowAt + offset)))
			for at := offset + foldBytes; at < 5*foldBytes; at += foldBytes {
				sum.AddMul(At(x.Mem(at)), At(t.Mem(windowAt+at)))
			}
			return sum
		}
		Repeat(Len("dst"), slotBytes/4, func() {
			var z, bins [8]C
			for k := range z {
				u := C{Re: fold(k * Bytes), Im: fold(hopBytes + k*Bytes)}
				z[k] = vectorOf(t.Mem(preAt), hopBytes, k).MulConj(u).Spill()
			}
			fft64(z, t, func(i int, y C) { bins[i] = y.Spill() })
			for i := range 8 {
				up, down := 4*uint32(i%2), 7-4*uint32(i%2)
				y := gather(bins[i/2], bins[7-i/2], Bits(up, 0, up+1, 0, up+2, 0, up+3, 0), Bits(0, down, 0, down-1, 0, down-2, 0, down-3), 0xAA)
				y.Im = y.Im.Xor(Bits(0, SignBit))
				y = y.Mul(vectorOf(t.Mem(postAt), hopBytes, i))
				vectorOf(dst.Mem(unsplitBytes), planeBytes, i).Set(y)
				for half := 0; i == 0 && half < 2; half++ {
					source := At(t.Mem(sourceAt + half*Bytes)).Load()
					vectorOf(dst.Mem(0), planeBytes, half).Set(C{Re: y.Re.Permute(source), Im: y.Im.Permute(source)})
				}
			}
			dst.Advance(slotBytes)
			x.Advance(hopBytes)
		})
	})
}

func splitSlots() {
	Function("splitSlotsAVX2", "dst, slots []float32, t *byte, count, rowLen int", func() {
		dst, slots, t, rowLen := Slice("dst"), Slice("slots"), Pointer{Reg: Int("t")}, Stride("rowLen")
		Repeat(Int("count"), 1, func() {
			for half := range 2 {
				slot := func(age int) C { return vectorOf(slots.Mem((12-age)*slotBytes), planeBytes, half) }
				tap := func(age int) C { return vectorOf(t.Mem(tapsAt+age*4*Bytes), 2*Bytes, half) }
				// Taps that lie opposite each other are conjugates, and the middle one is real.
				even, odd := slot(6).Scale(tap(6).Re), ZeroC()
				for age := range 6 {
					sum, difference := butterfly(slot(age), slot(12-age))
					h := tap(age).Load()
					even.Re.AddMul(h.Re, sum.Re)
					even.Im.AddMul(h.Re, sum.Im)
					odd.Re.SubMul(h.Im, difference.Im)
					odd.Im.AddMul(h.Im, difference.Re)
				}
				y := even.Add(odd)
				y.Im = y.Im.Mul(At(t.Mem(mirrorAt + half*Bytes)))
				vectorOf(dst.Mem(0), planeBytes, half).Set(y)
			}
			for i := 2; i < planeBytes/Bytes; i++ {
				vectorOf(dst.Mem(0), planeBytes, i).Set(vectorOf(slots.Mem(6*slotBytes), planeBytes, i))
			}
			dst.AdvanceBy(rowLen)
			slots.Advance(slotBytes)
		})
	})
}

func synthesiseSlots() {
	Function("synthesiseSlotsAVX2", "dst, src []float32, t *byte, rowLen int", func() {
		AlignSpills()
		dst, src, t, rowLen := Slice("dst"), Slice("src"), Pointer{Reg: Int("t")}, Stride("rowLen")
		// merged returns the first eight QMF bands of the real or imaginary plane.
		merged := func(part int) V {
			sums := [2]V{Zero(), Zero().Blend(0xF8, At(src.Mem(part*planeBytes+unsplitBytes)))}
			for band := range 16 {
				sums[band%2].AddMul(Broadcast(src.Mem(part*planeBytes+4*band)), At(t.Mem(mergeAt+(16*part+band)*Bytes)))
			}
			return sums[0].Add(sums[1])
		}
		Repeat(Len("dst"), foldBytes/4, func() {
			turned := func(i int) C {
				x := vectorOf(src.Mem(unsplitBytes), planeBytes, i)
				if i == 0 {
					x = C{Re: merged(0), Im: merged(1)}
				}
				y := vectorOf(t.Mem(postAt), hopBytes, i).MulConj(x)
				y.Im = y.Im.Xor(Bits(0, SignBit))
				return y
			}
			var z [8]C
			for i := range 4 {
				a, b := turned(2*i), turned(2*i+1)
				even, odd := Bits(0, 2, 4, 6).Load(), Bits(7, 5, 3, 1).Load()
				z[i], z[7-i] = gather(a, b, even, even, 0xF0).Spill(), gather(b, a, odd, odd, 0xF0).Spill()
			}
			fft64(z, t, func(i int, y C) {
				vectorOf(dst.Mem(0), hopBytes, i).Set(y.Mul(vectorOf(t.Mem(preAt), hopBytes, i)))
			})
			dst.Advance(foldBytes)
			src.AdvanceBy(rowLen)
		})
	})
}

func unfoldSlots() {
	Function("unfoldSlotsAVX2", "dst, folded []float32, t *byte", func() {
		dst, folded, t := Slice("dst"), Slice("folded"), Pointer{Reg: Int("t")}
		Repeat(Len("dst"), hopBytes/4, func() {
			for offset := 0; offset < hopBytes; offset += Bytes {
				sum := Zero()
				for i := range 10 {
					sum.AddMul(At(folded.Mem((9-i)*foldBytes+i%2*hopBytes+offset)), At(t.Mem(windowAt+i*hopBytes+offset)))
				}
				sum.Store(dst.Mem(offset))
			}
			dst.Advance(hopBytes)
			folded.Advance(foldBytes)
		})
	})
}
