package pcm

import "math"

// unpackChannel reads a sample every stride bytes, and reports whether all are finite.
func (c Codec) unpackChannel(dst []float64, src []byte, stride int) bool {
	switch c.Kind {
	case Float:
		return c.unpackFloats(dst, src, stride)
	case ALaw, MuLaw:
		expand := expandALaw
		if c.Kind == MuLaw {
			expand = expandMuLaw
		}
		for i := range dst {
			dst[i] = float64(expand(src[i*stride])) * 0x1p-15
		}
	default:
		flip := c.signFlip()
		for i := range dst {
			dst[i] = float64(int64(c.load(src[i*stride:])^flip)) * 0x1p-63
		}
	}
	return true
}

func (c Codec) unpackFloats(dst []float64, src []byte, stride int) bool {
	finite := true
	for i := range dst {
		word := c.load(src[i*stride:])
		x := math.Float64frombits(word)
		if c.Bytes == 4 {
			x = float64(math.Float32frombits(uint32(word >> 32)))
		}
		dst[i], finite = x, finite && isFinite(x)
	}
	return finite
}

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// packChannel writes a sample every stride bytes, rounded to even and saturated.
func (c Codec) packChannel(dst []byte, src []float64, stride int) {
	scale, low, high := c.scaling()
	flip := c.signFlip()
	for i, x := range src {
		var word uint64
		switch {
		case c.Kind != Float:
			word = uint64(int64(math.RoundToEven(min(max(x*scale, low), high))))<<(64-c.Bits) ^ flip
		case c.Bytes == 4:
			word = uint64(math.Float32bits(float32(min(max(x, low), high)))) << 32
		default:
			word = math.Float64bits(x)
		}
		c.store(dst[i*stride:], word)
	}
}
