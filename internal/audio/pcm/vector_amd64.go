//go:build !noasm

package pcm

import (
	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/simd"
)

// A tile is visited once for each group of channels, so it should stay in the level-1 cache.
const (
	unpackTileSamples = 4096
	packTileSamples   = 2048
)

// shuffles move four samples between their stored bytes and the top of 32-bit lanes.
type shuffles struct{ widen, narrow [16]byte }

var littleEndian, bigEndian = makeShuffles(false), makeShuffles(true)

// makeShuffles returns the shuffles by the size of a sample.
func makeShuffles(big bool) (bySize [5]shuffles) {
	const zero = 0x80
	for size := 1; size <= 4; size++ {
		s := &bySize[size]
		for i := range s.widen {
			s.widen[i] = zero
		}
		for stored := range 4 * size {
			lane := stored/size*4 + 4 - size + stored%size
			if big {
				lane = stored/size*4 + 3 - stored%size
			}
			s.widen[lane], s.narrow[stored] = byte(stored), byte(lane)
		}
	}
	return bySize
}

// shuffles returns nil if the kernels cannot be used.
func (c Codec) shuffles() *shuffles {
	switch {
	case !simd.Enabled || c.Bytes > 4 || c.Kind != Signed && c.Kind != Float:
		return nil
	case c.BigEndian:
		return &bigEndian[c.Bytes]
	}
	return &littleEndian[c.Bytes]
}

// vectorFrames returns how many of frames the kernels can take in size bytes.
func vectorFrames(frames, size, stride int) int {
	return min(frames, max(size-slackBytes, 0)/stride) &^ 7
}

// group points at frames [from, from+n) of the first 4, 2 or 1 channels of b.
func group(planes *[4]*float64, b audio.Block, from, n int) (channels int) {
	channels = min(len(b), 4)
	if channels == 3 {
		channels = 2
	}
	for c := range channels {
		planes[c] = &b[c][from : from+n][0]
	}
	return channels
}

// unpackVector does as many frames of Unpack as the kernels can.
func (c Codec) unpackVector(dst audio.Block, from, to int, src []byte) (frames int, finite bool) {
	s, stride := c.shuffles(), len(dst)*c.Bytes
	if s == nil {
		return 0, true
	}
	frames, finite = vectorFrames(to-from, len(src), stride), true
	tile := max(unpackTileSamples/len(dst)&^7, 8)
	var planes [4]*float64
	for at := 0; at < frames; at += tile {
		n := min(tile, frames-at)
		for ch := 0; ch < len(dst); {
			channels := group(&planes, dst[ch:], from+at, n)
			finite = c.unpackGroup(&planes, channels, &src[at*stride+ch*c.Bytes], stride, n, &s.widen) && finite
			ch += channels
		}
	}
	return frames, finite
}

// unpackGroup calls the kernels directly: through a function value, their
// arguments would move to the heap.
func (c Codec) unpackGroup(dst *[4]*float64, channels int, src *byte, stride, frames int, shuffle *[16]byte) bool {
	switch float := c.Kind == Float; {
	case float && channels == 4:
		return unpackFloat4(dst, src, stride, frames, shuffle)
	case float && channels == 2:
		return unpackFloat2(dst, src, stride, frames, shuffle)
	case float:
		return unpackFloat1(dst, src, stride, frames, shuffle)
	case channels == 4:
		unpackInt4(dst, src, stride, frames, shuffle)
	case channels == 2:
		unpackInt2(dst, src, stride, frames, shuffle)
	default:
		unpackInt1(dst, src, stride, frames, shuffle)
	}
	return true
}

// packVector does as many frames of Pack as the kernels can.
func (c Codec) packVector(dst []byte, src audio.Block, from, to int) (frames int) {
	s, stride := c.shuffles(), len(src)*c.Bytes
	tile := packTileSamples / len(src) &^ 7
	if s == nil || tile == 0 {
		return 0
	}
	frames = vectorFrames(to-from, len(dst), stride)
	var lanes [packTileSamples]uint32
	var planes [4]*float64
	for at := 0; at < frames; at += tile {
		n := min(tile, frames-at)
		for ch := 0; ch < len(src); {
			channels := group(&planes, src[ch:], from+at, n)
			c.interleaveGroup(&lanes[ch], &planes, channels, 4*len(src), n)
			ch += channels
		}
		narrow(&dst[at*stride], &lanes[0], n*len(src), c.Bytes, uint64(32-c.Bits), &s.narrow)
	}
	return frames
}

func (c Codec) interleaveGroup(dst *uint32, src *[4]*float64, channels, stride, frames int) {
	scale, low, high := c.scaling()
	switch float := c.Kind == Float; {
	case float && channels == 4:
		interleaveFloat4(dst, src, stride, frames, scale, low, high)
	case float && channels == 2:
		interleaveFloat2(dst, src, stride, frames, scale, low, high)
	case float:
		interleaveFloat1(dst, src, stride, frames, scale, low, high)
	case channels == 4:
		interleaveInt4(dst, src, stride, frames, scale, low, high)
	case channels == 2:
		interleaveInt2(dst, src, stride, frames, scale, low, high)
	default:
		interleaveInt1(dst, src, stride, frames, scale, low, high)
	}
}
