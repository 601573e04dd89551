// Package pcm converts between interleaved stored samples and planar blocks.
package pcm

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/phasemill/phasemill/internal/audio"
)

// Kind is the number system of a stored sample.
type Kind int

// The kinds of sample.
const (
	Signed   Kind = iota
	Unsigned      // offset binary
	Float
	ALaw
	MuLaw
)

// Codec is how one sample is stored.
type Codec struct {
	Kind      Kind
	Bytes     int // 1 to 8
	Bits      int // valid bits of an integer, at the top of its bytes
	BigEndian bool
}

// For returns the narrowest signed or floating-point codec that holds e.
func For(e audio.Encoding, bigEndian bool) Codec {
	c := Codec{Bytes: (e.Bits + 7) / 8, Bits: e.Bits, BigEndian: bigEndian}
	if e.Float {
		c.Kind = Float
	}
	return c
}

// Check reports a codec that cannot be read.
func (c Codec) Check() error {
	switch {
	case c.Kind == Float && c.Bytes != 4 && c.Bytes != 8,
		c.Companded() && c.Bytes != 1,
		c.Bytes < 1 || c.Bytes > 8 || c.Bits < 1 || c.Bits > 8*c.Bytes:
		return fmt.Errorf("the header is damaged: it gives samples of %d bits in %d bytes", c.Bits, c.Bytes)
	}
	return nil
}

// Companded reports whether c is A-law or µ-law.
func (c Codec) Companded() bool { return c.Kind == ALaw || c.Kind == MuLaw }

// Padded reports whether an integer leaves some of its low bits unused.
func (c Codec) Padded() bool { return c.Kind <= Unsigned && c.Bits < 8*c.Bytes }

// Encoding returns the narrowest encoding that holds what c unpacks to.
func (c Codec) Encoding() audio.Encoding {
	switch {
	case c.Companded():
		return audio.Encoding{Bits: 16}
	case c.Kind == Float:
		return audio.Encoding{Bits: 8 * c.Bytes, Float: true}
	case c.Bits > 32:
		return audio.Encoding{Bits: 64, Float: true}
	}
	return audio.Encoding{Bits: c.Bits}
}

func (c Codec) String() string {
	switch {
	case c.Kind == ALaw:
		return "A-law"
	case c.Kind == MuLaw:
		return "µ-law"
	case c.Kind == Float:
		return fmt.Sprintf("%d-bit float", 8*c.Bytes)
	case c.Padded():
		return fmt.Sprintf("%d-bit PCM in %d bits", c.Bits, 8*c.Bytes)
	}
	return fmt.Sprintf("%d-bit PCM", c.Bits)
}

// UsesPadding reports whether any sample in src has a bit set below its valid ones.
func (c Codec) UsesPadding(src []byte) bool {
	for ; len(src) >= c.Bytes; src = src[c.Bytes:] {
		if c.load(src)<<c.Bits != 0 {
			return true
		}
	}
	return false
}

// load returns the sample at the start of src, in the top bytes of a word.
func (c Codec) load(src []byte) uint64 {
	if len(src) < 8 {
		var padded [8]byte
		copy(padded[:], src)
		src = padded[:]
	}
	spare := uint(64-8*c.Bytes) & 63
	if c.BigEndian {
		return binary.BigEndian.Uint64(src) >> spare << spare
	}
	return binary.LittleEndian.Uint64(src) << spare
}

// store is the inverse of load.
func (c Codec) store(dst []byte, word uint64) {
	dst = dst[:c.Bytes]
	if c.BigEndian {
		for i := range dst {
			dst[i], word = byte(word>>56), word<<8
		}
		return
	}
	for i := len(dst) - 1; i >= 0; i-- {
		dst[i], word = byte(word>>56), word<<8
	}
}

// signFlip is what turns a word of c into two's complement, and back.
func (c Codec) signFlip() uint64 {
	if c.Kind == Unsigned {
		return 1 << 63
	}
	return 0
}

// scaling returns what a sample is multiplied by when it is stored, and the
// range that it is then held to.
func (c Codec) scaling() (scale, low, high float64) {
	if c.Kind == Float {
		return 1, -math.MaxFloat32, math.MaxFloat32
	}
	scale = float64(uint64(1) << (c.Bits - 1))
	return scale, -scale, scale - 1
}

// expandALaw and expandMuLaw give the 16-bit values of ITU-T G.711.
func expandALaw(code byte) int {
	code ^= 0x55
	magnitude := int(code&15)<<4 + 8
	if segment := code >> 4 & 7; segment > 0 {
		magnitude = (magnitude + 256) << (segment - 1)
	}
	if code&0x80 == 0 {
		return -magnitude
	}
	return magnitude
}

func expandMuLaw(code byte) int {
	const bias = 132
	code = ^code
	magnitude := (int(code&15)<<3+bias)<<(code>>4&7) - bias
	if code&0x80 != 0 {
		return -magnitude
	}
	return magnitude
}
