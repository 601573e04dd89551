package aiff

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/iff"
	"github.com/phasemill/phasemill/internal/audio/meta"
	"github.com/phasemill/phasemill/internal/audio/pcm"
)

const (
	// version is the only AIFF-C version that there is.
	version = "\xa2\x80\x51\x40"
	// streamedBytes is the size that sox gives to audio of unknown length.
	// Readers take such a file to its end, where they would take 0 as empty.
	streamedBytes = 0x7F000000
)

// Envelope makes the header of an AIFF file, or of an AIFF-C file for floats.
type Envelope struct {
	Format audio.Format
}

// Dialect is iff.Envelope's.
func (Envelope) Dialect() iff.Dialect { return dialect }

// Codec is iff.Envelope's.
func (e Envelope) Codec() pcm.Codec { return pcm.For(e.Format.Encoding, true) }

// Head is iff.Envelope's.
func (e Envelope) Head(chunks []meta.Chunk, frames, tailBytes int64) ([]byte, error) {
	frameBytes := int64(e.Format.Channels * e.Codec().Bytes)
	if frames == audio.UnknownLength {
		frames = streamedBytes / frameBytes
	}
	head := append(make([]byte, 0, 128), "FORM\x00\x00\x00\x00AIFF"...)
	if e.Format.Encoding.Float {
		head[11] = 'C'
		head = dialect.AppendChunk(head, "FVER", []byte(version))
	}
	head = dialect.AppendPlaced(head, chunks, meta.BeforeFormat)
	head = dialect.AppendChunk(head, "COMM", e.commonChunk(frames))
	if e.Format.Mask != 0 {
		head = dialect.AppendChunk(head, "CHAN", layoutChunk(e.Format.Mask))
	}
	head = dialect.AppendPlaced(head, chunks, meta.BeforeAudio)
	head = dialect.AppendHeader(head, "SSND", uint32(soundHeaderBytes+frames*frameBytes))
	head = append(head, make([]byte, soundHeaderBytes)...)

	formBytes := int64(len(head)) - 8 + iff.Even(frames*frameBytes) + tailBytes
	if formBytes > math.MaxUint32 {
		return nil, fmt.Errorf("the output needs %.1f GiB and AIFF holds at most 4; use --format wav or --format flac", float64(formBytes)/(1<<30))
	}
	be.PutUint32(head[4:], uint32(formBytes))
	return head, nil
}

func (e Envelope) commonChunk(frames int64) []byte {
	f := e.Format
	b := be.AppendUint16(nil, uint16(f.Channels))
	b = be.AppendUint32(b, uint32(frames))
	b = be.AppendUint16(b, uint16(f.Encoding.Bits))
	shift := bits.LeadingZeros64(uint64(f.RateHz))
	b = be.AppendUint16(b, uint16(exponentBias+63-shift))
	b = be.AppendUint64(b, uint64(f.RateHz)<<shift)
	if f.Encoding.Float {
		b = fmt.Appendf(b, "fl%d\x00\x00", f.Encoding.Bits) // the type, and an empty name
	}
	return b
}
