package flac

import "math"

// encodeBatch is a run of frames on their way from samples to bytes.
type encodeBatch struct {
	planes
	shape       shape
	firstNumber uint64
	coded       bitWriter
	frameBytes  []int

	coder     subframeCoder
	mid, side [frameLength]int32
}

func (b *encodeBatch) reset(s shape, firstNumber uint64) {
	b.planes.reset(s.channels, 0)
	b.shape, b.firstNumber = s, firstNumber
	b.coded.pos, b.frameBytes = 0, b.frameBytes[:0]
	// A subframe is estimated to be no larger than its raw samples, and the
	// estimate is short by less than a bit a sample. The side has one more, and
	// headers fit many times over in a third.
	if size := b.capacity*s.channels*(s.bits+3)/8 + readAhead; size > len(b.coded.data) {
		b.coded.data = make([]byte, size)
	}
}

// encode codes the samples, and spoils them. It cannot fail.
func (b *encodeBatch) encode() error {
	for from := 0; from < b.length; from += frameLength {
		b.encodeFrame(from, min(frameLength, b.length-from))
	}
	return nil
}

func (b *encodeBatch) encodeFrame(from, length int) {
	w, start := &b.coded, b.coded.pos/8
	h := frameHeader{shape: b.shape, length: length, number: b.firstNumber + uint64(from/frameLength)}
	if b.channels == 2 {
		b.encodeStereo(&h, b.span(0, from, length), b.span(1, from, length))
	} else {
		h.write(w)
		for c := range b.channels {
			a := b.coder.analyse(b.span(c, from, length), h.bits)
			b.coder.write(w, &a)
		}
	}
	w.align()
	w.write(uint64(crc16(w.bytes()[start:])), 16)
	b.frameBytes = append(b.frameBytes, w.pos/8-start)
}

// encodeStereo writes the header and the cheapest pair of channels.
func (b *encodeBatch) encodeStereo(h *frameHeader, left, right []int32) {
	const l, r, m, s = 0, 1, 2, 3
	pairs := [...][2]int{independent: {l, r}, leftSide: {l, s}, sideRight: {s, r}, midSide: {m, s}}
	var a [4]analysis
	modes := pairs[:1]
	if h.bits < MaxBits || sideFits(left, right) {
		mid, side := b.mid[:len(left)], b.side[:len(left)]
		makeMidSide(mid, side, left, right)
		a[m], a[s] = b.coder.analyse(mid, h.bits), b.coder.analyse(side, h.bits+1)
		modes = pairs[:]
	}
	a[l], a[r] = b.coder.analyse(left, h.bits), b.coder.analyse(right, h.bits)
	least := math.Inf(1)
	for mode, pair := range modes {
		if cost := a[pair[0]].costBits + a[pair[1]].costBits; cost < least {
			least, h.stereo = cost, stereoMode(mode)
		}
	}
	h.write(&b.coded)
	for _, c := range pairs[h.stereo] {
		b.coder.write(&b.coded, &a[c])
	}
}

// sideFits reports whether every difference of 32-bit samples is an int32 too.
func sideFits(left, right []int32) bool {
	for i, l := range left {
		if int64(l)-int64(right[i]) != int64(l-right[i]) {
			return false
		}
	}
	return true
}
