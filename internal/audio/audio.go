// Package audio defines the stream that every stage reads and writes: planar
// float64 blocks pulled from a Source. A float64 holds every stored sample
// exactly, so a stage that leaves samples alone is bit-exact at any depth.
package audio

import (
	"errors"
	"io"

	"github.com/phasemill/phasemill/internal/layout"
)

// Limits on what the engine accepts.
const (
	MaxChannels      = 64
	MinRateHz        = 8000 // for signal processing; plain conversion takes any rate
	MaxRateHz        = 384000
	MaxMetadataBytes = 256 << 20
)

// UnknownLength is Format.Frames for a stream that does not say how long it is.
const UnknownLength = -1

// Encoding is how samples are stored in a file.
type Encoding struct {
	Bits  int // valid bits: 1 to 32 for integers, 32 or 64 for floats
	Float bool
}

// Format describes a stream.
type Format struct {
	RateHz   int
	Channels int
	Frames   int64    // or UnknownLength
	Encoding Encoding // of the file that the stream came from, or goes to
	// Mask is the WAV channel mask, stated or implied by the container; 0 if
	// there is none. It may name fewer channels than there are.
	Mask uint32
	// Layout is set where it is known for certain. A stage that needs one
	// and finds none resolves it from Mask and Channels.
	Layout layout.Layout
}

// Block holds samples as [channel][frame], with full scale at ±1. All channels
// have one length.
type Block [][]float64

// NewBlock returns a silent block.
func NewBlock(channels, frames int) Block {
	// The padding keeps channels of a power-of-two length out of each other's cache sets.
	stride := frames + 8
	all := make([]float64, channels*stride)
	b := make(Block, channels)
	for c := range b {
		b[c] = all[c*stride:][:frames:frames]
	}
	return b
}

// Frames returns the length of the block.
func (b Block) Frames() int {
	if len(b) == 0 {
		return 0
	}
	return len(b[0])
}

// Slice returns frames [from, to) of b. It builds the result in view, which
// may be nil, so that a loop need not allocate.
func (b Block) Slice(view Block, from, to int) Block {
	view = view[:0]
	for _, samples := range b {
		view = append(view, samples[from:to])
	}
	return view
}

// Source is a stream of audio. It is read by one goroutine at a time.
type Source interface {
	Format() Format
	// Read fills dst and returns the number of frames written, which is less
	// than dst.Frames() only at the end of the stream. After the last frame it
	// returns 0 and io.EOF. Samples are finite.
	Read(dst Block) (int, error)
	// Close releases the source and every source that it wraps.
	Close() error
}

// Fill reads from src like Read, but reports the end of the stream by a short
// count alone, and silences the rest of dst.
func Fill(dst Block, src Source) (int, error) {
	n, err := src.Read(dst)
	if err != nil && !errors.Is(err, io.EOF) {
		return 0, err
	}
	for _, samples := range dst {
		clear(samples[n:])
	}
	return n, nil
}
