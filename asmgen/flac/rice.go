package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// riceGroups says how many codes go through the 56-bit window at a time, by the
// largest parameter at which that many nearly always fit.
var riceGroups = []struct{ maxParameter, codes int }{{5, 6}, {10, 4}, {14, 3}, {31, 2}}

// riceCoder is the part of reading or writing codes that differs between the two.
type riceCoder struct {
	k, values, end Register
	enter          func(codes int)
	// group codes that many values, or jumps to fail; then undo must put the
	// stream back where it was. Near the end of the buffer it jumps to "done".
	group func(codes int, fail LabelRef)
	undo  func()
}

// emit checks for overflow once a group. What overflows, and what is left at
// the end, goes one code at a time; a code that is too long by itself ends the run.
func (c riceCoder) emit() {
	for _, g := range riceGroups[:len(riceGroups)-1] {
		CMPQ(c.k, U8(g.maxParameter))
		JLE(LabelRef(fmt.Sprint("enter", g.codes)))
	}
	for i := range riceGroups {
		codes := riceGroups[len(riceGroups)-1-i].codes
		name := func(s string) string { return fmt.Sprint(s, codes) }
		if i > 0 {
			Label(name("enter"))
		}
		c.enter(codes)
		JMP(LabelRef(name("test")))
		Label(name("group"))
		c.group(codes, LabelRef(name("overflow")))
		ADDQ(U8(4*codes), c.values)
		Label(name("test"))
		next := GP64()
		LEAQ(Mem{Base: c.values, Disp: 4 * codes}, next)
		CMPQ(next, c.end)
		JLS(LabelRef(name("group")))
		CMPQ(c.values, c.end)
		JEQ(LabelRef("done"))
		JMP(LabelRef(name("single")))
		Label(name("overflow"))
		c.undo()
		Label(name("single"))
		c.group(1, "tooLong")
		ADDQ(U8(4), c.values)
		JMP(LabelRef(name("test")))
	}
	Label("tooLong")
	c.undo()
	Label("done")
}

// newRiceCoder loads the parameters that both routines have.
func newRiceCoder(values string) (c riceCoder, kPlus1 Register, limit Mem) {
	c = riceCoder{k: param("k"), values: base(values), end: length(values), enter: func(int) {}}
	LEAQ(at(c.values, c.end, 4), c.end)
	kPlus1, limit = GP64(), AllocLocal(8)
	LEAQ(Mem{Base: c.k, Disp: 1}, kPlus1)
	last := length("data")
	LEAQ(at(base("data"), last, 1).Offset(-8), last)
	MOVQ(last, limit)
	return c, kPlus1, limit
}

// finish returns the count of values done, and the position ptr·8 + bits.
func (c riceCoder) finish(values string, ptr, bits Register) {
	SUBQ(base(values), c.values)
	SHRQ(U8(2), c.values)
	Store(c.values, Return("n"))
	SUBQ(base("data"), ptr)
	LEAQ(at(bits, ptr, 8), ptr)
	Store(ptr, Return("next"))
	RET()
}

func readRice() {
	function("readRiceBMI2", "func(x []int32, data []byte, pos, k int) (n, next int)",
		"reads codes from bit pos, which is 8 bytes or more from the end of data. It\n// stops early at a very long code or near that end.",
		"for n = range x {", "\tx[n] = unfold(r.unary()<<k | r.read(k))", "}")
	c, kPlus1, limit := newRiceCoder("x")
	lowShift, groupBits := GP64(), AllocLocal(8)
	MOVQ(U32(63), lowShift)
	SUBQ(c.k, lowShift)

	// The top count bits of window are those before ptr; the rest are later
	// bits of the stream, or zero.
	ptr, window, count, saved := base("data"), GP64(), GP64(), GP64()
	seek := func(pos Register) { // to that many bits from ptr
		bytes := GP64()
		MOVQ(pos, bytes)
		SARQ(U8(3), bytes)
		ANDQ(U8(7), pos)
		MOVQ(at(ptr, bytes, 1), window)
		BSWAPQ(window)
		SHLXQ(pos, window, window)
		LEAQ(at(ptr, bytes, 1).Offset(7), ptr)
		MOVQ(U32(56), count)
		SUBQ(pos, count)
	}
	seek(param("pos"))
	c.undo = func() {
		NEGQ(saved)
		seek(saved)
	}
	c.enter = func(codes int) {
		t := GP64()
		IMUL3Q(U8(codes), kPlus1, t)
		MOVQ(t, groupBits)
	}
	c.group = func(codes int, fail LabelRef) {
		CMPQ(ptr, limit)
		JHI(LabelRef("done"))
		refill(ptr, window, count)
		MOVQ(count, saved)
		if codes == 1 {
			SUBQ(kPlus1, count)
		} else {
			SUBQ(groupBits, count)
		}
		for i := range codes {
			// Shifting out the fixed part first leaves two instructions, not
			// three, between one count of zeros and the next.
			zeros, low := GP64(), GP64()
			LZCNTQ(window, zeros)
			SHLXQ(zeros, window, low)
			SHLXQ(kPlus1, window, window)
			SHLXQ(zeros, window, window)
			SUBQ(zeros, count)
			if i == codes-1 {
				JS(fail)
			}
			SHRXQ(lowShift, low, low) // with the stop bit, worth one zero
			DECL(zeros.As32())
			SHLXQ(c.k, zeros, zeros)
			ADDL(zeros.As32(), low.As32())
			SHRL(U8(1), low.As32())
			SBBL(zeros.As32(), zeros.As32())
			XORL(zeros.As32(), low.As32())
			MOVL(low.As32(), Mem{Base: c.values, Disp: 4 * i})
		}
	}
	c.emit()
	NEGQ(count)
	c.finish("x", ptr, count)
}

// refill tops the window up to 56 bits or more, without a branch. The address
// of the load is known a group ahead.
func refill(ptr Register, window, count GPVirtual) {
	t := GP64()
	MOVQ(Mem{Base: ptr}, t)
	BSWAPQ(t)
	SHRXQ(count, t, t)
	ORQ(t, window)
	MOVQ(count, t)
	XORQ(U8(63), t)
	SHRQ(U8(3), t)
	ADDQ(t, ptr)
	ORQ(U8(56), count)
}

func writeRice() {
	function("writeRiceBMI2", "func(data []byte, pos int, pending uint64, folded []uint32, k int) (n, next int)",
		"writes codes from bit pos, after the pending bits of that byte. It stops\n// early at a very long code or near the end of data.",
		"for n = range folded {", "\tw.unary(folded[n] >> k)", "\tw.write(folded[n], k)", "}")
	c, kPlus1, limit := newRiceCoder("folded")
	stopBit := GP64()
	MOVQ(U32(1), stopBit)
	SHLXQ(c.k, stopBit, stopBit)

	// The low count bits of window belong at ptr.
	ptr, window, count := base("data"), param("pending"), param("pos")
	savedWindow, savedCount := GP64(), GP64()
	advance := func() {
		t := GP64()
		MOVQ(count, t)
		SHRQ(U8(3), t)
		ADDQ(t, ptr)
		ANDQ(U8(7), count)
	}
	advance()
	c.undo = func() {
		MOVQ(savedWindow, window)
		MOVQ(savedCount, count)
	}
	c.group = func(codes int, fail LabelRef) {
		CMPQ(ptr, limit)
		JHI(LabelRef("done"))
		MOVQ(window, savedWindow)
		MOVQ(count, savedCount)
		for i := range codes {
			u, size := GP64(), GP64()
			MOVL(Mem{Base: c.values, Disp: 4 * i}, u.As32())
			SHRXQ(c.k, u, size)
			ADDQ(kPlus1, size)
			BZHIQ(c.k, u, u)
			ORQ(stopBit, u)
			SHLXQ(size, window, window)
			ORQ(u, window)
			ADDQ(size, count)
		}
		t := GP64()
		MOVQ(U32(64), t)
		SUBQ(count, t)
		JLE(fail)
		SHLXQ(t, window, t)
		BSWAPQ(t)
		MOVQ(t, Mem{Base: ptr})
		advance()
	}
	c.emit()
	c.finish("folded", ptr, count)
}

func sumPartitions() {
	function("sumPartitionsAVX2", "func(sums []uint64, folded []uint32, size int)",
		"takes a size that is a multiple of 8.",
		"for i, u := range folded {", "\tsums[i/size] += uint64(u) // from zero", "}")
	sums, folded, size := base("sums"), base("folded"), param("size")
	loop("partition", 0, length("sums"), 1, func(p Register) {
		// Summed as pairs, the odd values count 2³² times too much.
		pairs, odd, t := zero(), zero(), YMM()
		loop("value", 0, size, 8, func(i Register) {
			v := load(at(folded, i, 4))
			VPADDQ(v, pairs, pairs)
			VPSRLQ(U8(32), v, v)
			VPADDQ(v, odd, odd)
		})
		VPADDQ(odd, pairs, pairs)
		VPSLLQ(U8(32), odd, odd)
		VPSUBQ(odd, pairs, pairs)
		VEXTRACTI128(U8(1), pairs, t.AsX())
		VPADDQ(t, pairs, pairs)
		VPSHUFD(U8(0x4E), pairs, t)
		VPADDQ(t, pairs, pairs)
		VMOVQ(pairs.AsX(), at(sums, p, 8))
		LEAQ(at(folded, size, 4), folded)
	})
	leave()
}
