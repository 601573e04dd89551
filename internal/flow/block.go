// Package flow moves streams about without changing them: it drains them, runs
// them ahead on another goroutine, shares them out, and plays them twice.
package flow

import (
	"errors"
	"io"
	"math/bits"
	"sync"

	"github.com/phasemill/phasemill/internal/audio"
)

const (
	// blockSamples is the most that a block holds over all its channels: 256 KiB,
	// which stays in a core's own cache from one stage to the next.
	blockSamples = 1 << 15
	// MaxChannels allows for the most sources, all in stereo.
	MaxChannels = 2 * audio.MaxChannels
	// channelGap keeps channels out of each other's cache sets.
	channelGap = 8
)

// BlockFrames returns the length of the blocks in which a stream is moved.
func BlockFrames(channels int) int { return blockSamples >> bits.Len(uint(channels-1)) }

// buffer is a recycled block. Its samples are stale until they are written.
type buffer struct {
	samples [blockSamples + MaxChannels*channelGap]float64
	whole   audio.Block
	filled  audio.Block // the part of whole that the last fill wrote
}

var buffers = sync.Pool{New: func() any { return new(buffer) }}

func newBuffer(channels int) *buffer {
	b := buffers.Get().(*buffer)
	frames := BlockFrames(channels)
	b.whole = b.whole[:0]
	for c := range channels {
		b.whole = append(b.whole, b.samples[c*(frames+channelGap):][:frames:frames])
	}
	return b
}

func (b *buffer) free() { buffers.Put(b) }

// fill reads the next block of src. It returns io.EOF only if there is none.
func (b *buffer) fill(src audio.Source) error {
	n, err := src.Read(b.whole)
	if n > 0 && errors.Is(err, io.EOF) {
		err = nil
	}
	b.filled = b.whole.Slice(b.filled, 0, n)
	return err
}

// Drain reads src to its end, and hands each block to use, which must neither
// change it nor keep it.
func Drain(src audio.Source, use func(audio.Block) error) error {
	var next func() (audio.Block, error)
	if t, ok := src.(*tap); ok {
		next = t.take
	} else {
		b := newBuffer(src.Format().Channels)
		defer b.free()
		next = func() (audio.Block, error) {
			err := b.fill(src)
			return b.filled, err
		}
	}
	for {
		block, err := next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = use(block)
		}
		if err != nil {
			return err
		}
	}
}
