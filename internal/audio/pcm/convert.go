package pcm

import "github.com/phasemill/phasemill/internal/audio"

// Unpack fills frames [from, to) of dst from the interleaved samples at the
// start of src, and reports whether all are finite. It is fastest when src
// runs on for 16 bytes past the last of them.
func (c Codec) Unpack(dst audio.Block, from, to int, src []byte) bool {
	stride := len(dst) * c.Bytes
	done, finite := c.unpackVector(dst, from, to, src)
	if from+done == to {
		return finite
	}
	for ch, samples := range dst {
		finite = c.unpackChannel(samples[from+done:to], src[done*stride+ch*c.Bytes:], stride) && finite
	}
	return finite
}

// Pack interleaves frames [from, to) of src into dst, rounding to the nearest
// value and saturating. It may overwrite all of dst, and is fastest when that
// has 16 bytes to spare. Integers have at most 32 bits, and are not companded.
func (c Codec) Pack(dst []byte, src audio.Block, from, to int) {
	stride := len(src) * c.Bytes
	done := c.packVector(dst, src, from, to)
	if from+done == to {
		return
	}
	for ch, samples := range src {
		c.packChannel(dst[done*stride+ch*c.Bytes:], samples[from+done:to], stride)
	}
}
