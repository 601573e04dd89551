package sideinfo

import "math"

const (
	probabilityBits = 16
	// minWidth is the least that the interval's width may be between bits.
	minWidth = 1 << 24
	// impliedBytes is how many zeros follow the data without being stored.
	impliedBytes = 3
)

type mode uint8

const (
	estimating mode = iota
	encoding
	decoding
)

// Coder is an adaptive binary range coder that works in either direction, so
// that one function can describe a method's syntax:
//
//	func (s *syntax) frame(c *sideinfo.Coder, f *frame) {
//		f.onset = c.Bit(&s.onset, f.onset)
//		for b := range f.level {
//			f.level[b] = c.Delta(&s.step, f.level[b], s.previous[b], 0, 30)
//		}
//	}
//
// Each call takes a value and returns it: a Writer's Coder stores the value
// given, and a Reader's ignores that and returns the stored one. The zero Coder
// is an estimator, which adds up what the values would cost and leaves the
// models as they are; see TakeCost.
//
// Results are within their stated range whatever the data, and errors are
// kept, so Err need only be checked once a frame.
type Coder struct {
	mode  mode
	width uint32 // of the interval
	err   error

	// An encoder's interval starts at low, whose bit 32 is a carry into the
	// bytes held back: one of value held, then holding-1 of 0xFF.
	low     uint64
	held    byte
	holding int64
	out     []byte
	emit    func([]byte) error

	// A decoder knows the stored number's offset into the interval.
	offset  uint32
	in      []byte
	refill  func() ([]byte, error)
	implied int

	costBits float64
}

func newEncoder(emit func([]byte) error) Coder {
	return Coder{mode: encoding, width: math.MaxUint32, out: make([]byte, 0, dataPacketBytes), emit: emit}
}

func newDecoder(refill func() ([]byte, error)) Coder {
	c := Coder{mode: decoding, width: math.MaxUint32, refill: refill}
	for range 4 {
		c.shiftIn()
	}
	return c
}

// Decoding reports whether c is a Reader's.
func (c *Coder) Decoding() bool { return c.mode == decoding }

// Err returns the first error: a failed write, or damaged or exhausted data.
func (c *Coder) Err() error { return c.err }

// TakeCost returns the bits that an estimator has counted, and starts again.
func (c *Coder) TakeCost() float64 {
	bits := c.costBits
	c.costBits = 0
	return bits
}

// costBits is the price of an event, by the top bits of its probability.
var costBits = func() (table [1 << 10]float32) {
	for i := range table {
		table[i] = float32(-math.Log2((float64(i) + 0.5) / float64(len(table))))
	}
	return table
}()

// code passes one bit through the coder and teaches it to m. A one takes the
// lower part of the interval. Masks stand in for branches on the bit, which by
// its nature cannot be predicted.
func (c *Coder) code(m *Bit, bit uint32) uint32 {
	p := m.probability()
	split := (c.width >> probabilityBits) * p
	switch c.mode {
	case encoding:
		c.low += uint64(split & (bit - 1))
	case decoding:
		bit = uint32((uint64(c.offset) - uint64(split)) >> 63)
		c.offset -= split & (bit - 1)
	default:
		c.costBits += float64(costBits[uint16(p^(bit-1))>>(probabilityBits-10)])
		return bit
	}
	c.width = split + (c.width-2*split)&(bit-1)
	m.learn(bit)
	if c.width < minWidth {
		c.widen()
	}
	return bit
}

func (c *Coder) widen() {
	for ; c.width < minWidth; c.width <<= 8 {
		if c.mode == encoding {
			c.shiftOut()
		} else {
			c.shiftIn()
		}
	}
}

// shiftOut moves the top byte out of low. It is held back until no carry can
// reach it.
func (c *Coder) shiftOut() {
	top, carry := byte(c.low>>24), byte(c.low>>32)
	if top != 0xFF || carry != 0 || c.holding == 0 {
		for ; c.holding > 0; c.holding-- {
			if c.out = append(c.out, c.held+carry); len(c.out) == dataPacketBytes {
				c.flush()
			}
			c.held = 0xFF
		}
		c.held = top
	}
	c.holding++
	c.low = c.low % minWidth << 8
}

func (c *Coder) flush() {
	if c.err == nil && len(c.out) > 0 {
		c.err = c.emit(c.out)
	}
	c.out = c.out[:0]
}

// finishEncoding picks the number in the interval that ends in impliedBytes
// zeros, so that ending costs one byte.
func (c *Coder) finishEncoding() {
	c.low = (c.low + minWidth - 1) &^ (minWidth - 1)
	c.shiftOut()
	c.shiftOut()
	c.flush()
}

func (c *Coder) shiftIn() {
	c.offset <<= 8
	if len(c.in) == 0 && c.err == nil {
		c.in, c.err = c.refill()
	}
	if len(c.in) > 0 {
		c.offset |= uint32(c.in[0])
		c.in = c.in[1:]
	} else if c.implied++; c.implied > impliedBytes && c.err == nil {
		c.err = Damaged("its data ends before the audio does")
	}
}

func bitOf(b bool) uint32 {
	if b {
		return 1
	}
	return 0
}
