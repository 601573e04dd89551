package flac

import (
	"crypto/md5"
	"hash"
)

// batchSamples is about how many samples, over all channels, go through the
// pipeline together: enough to hide the cost of waking a goroutine, and few
// enough to stay in a core's own cache.
const batchSamples = 24 * frameLength

// planes holds a run of integer samples, channel by channel.
type planes struct {
	store    []int32
	channels int
	capacity int // of each channel
	length   int // of the part in use
}

// reset empties p and gives it room for at least minLength samples a channel.
func (p *planes) reset(channels, minLength int) {
	p.channels, p.length = channels, 0
	p.capacity = max(minLength, batchSamples/channels/frameLength*frameLength)
	if size := channels * p.stride(); size > len(p.store) {
		p.store = make([]int32, size)
	}
}

// stride keeps the channels out of each other's cache sets.
func (p *planes) stride() int { return p.capacity + 48 }

// span returns n samples of a channel.
func (p *planes) span(channel, from, n int) []int32 {
	return p.store[channel*p.stride()+from:][:n:n]
}

// checksum is the MD5 of a stream's samples, interleaved and little-endian.
type checksum struct {
	md5    hash.Hash
	width  int // bytes a sample
	packed [checksumRun*MaxChannels*4 + packSlack]byte
}

// checksumRun is how many samples of each channel are interleaved at a time.
const checksumRun = 256

func newChecksum(bits int) *checksum { return &checksum{md5: md5.New(), width: (bits + 7) / 8} }

func (c *checksum) add(p *planes) {
	for from := 0; from < p.length; from += checksumRun {
		n := min(checksumRun, p.length-from)
		var src [MaxChannels][]int32
		for ch := range p.channels {
			src[ch] = p.span(ch, from, n)
		}
		pack(c.packed[:], src[:p.channels], c.width)
		c.md5.Write(c.packed[:n*p.channels*c.width])
	}
}

func (c *checksum) sum() [md5.Size]byte { return [md5.Size]byte(c.md5.Sum(nil)) }
