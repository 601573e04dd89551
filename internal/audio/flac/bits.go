package flac

import (
	"encoding/binary"
	"math/bits"
)

// readAhead is how many bytes past its end a bitReader or bitWriter may touch.
const readAhead = 16

// bitReader reads big-endian bit fields. Past the end it yields rubbish rather
// than errors, so a caller checks overrun once, before it believes anything.
type bitReader struct {
	data     []byte // at least end/8 + readAhead bytes
	pos, end int    // in bits
}

// peekBits is how many of the bits that peek returns are valid.
const peekBits = 57

func (r *bitReader) overrun() bool { return r.pos > r.end }

// peek returns the next bits, the first of them topmost.
func (r *bitReader) peek() uint64 {
	return binary.BigEndian.Uint64(r.data[min(r.pos, r.end)>>3:]) << (r.pos & 7)
}

func (r *bitReader) read(n int) uint64 {
	v := r.peek() >> uint(64-n)
	r.pos += n
	return v
}

// signed reads a two's complement number of at least one bit.
func (r *bitReader) signed(n int) int64 {
	v := int64(r.peek()) >> uint(64-n)
	r.pos += n
	return v
}

// unary counts zeros, and passes the one that ends them.
func (r *bitReader) unary() int {
	start := r.pos
	for !r.overrun() {
		if zeros := bits.LeadingZeros64(r.peek()); zeros < peekBits {
			r.pos += zeros + 1
			break
		}
		r.pos += peekBits
	}
	return r.pos - start - 1
}

// bitWriter writes big-endian bit fields into a buffer that is known to be
// large enough, with readAhead bytes to spare.
type bitWriter struct {
	data []byte
	pos  int // in bits
}

// maxWriteBits is the widest field that write takes.
const maxWriteBits = 56

// pending returns the bits of the unfinished byte.
func (w *bitWriter) pending() uint64 { return uint64(w.data[w.pos>>3]) >> (8 - w.pos&7) }

// write writes the low n bits of v.
func (w *bitWriter) write(v uint64, n int) {
	word := w.pending()<<uint(n) | v&(1<<uint(n)-1)
	binary.BigEndian.PutUint64(w.data[w.pos>>3:], word<<uint(64-n-w.pos&7))
	w.pos += n
}

// unary writes that many zeros, then a one.
func (w *bitWriter) unary(zeros int) {
	for ; zeros >= maxWriteBits; zeros -= maxWriteBits {
		w.write(0, maxWriteBits)
	}
	w.write(1, zeros+1)
}

func (w *bitWriter) align()        { w.write(0, -w.pos&7) }
func (w *bitWriter) bytes() []byte { return w.data[:w.pos/8] }
