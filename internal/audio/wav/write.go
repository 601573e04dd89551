package wav

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/iff"
	"github.com/phasemill/phasemill/internal/audio/meta"
	"github.com/phasemill/phasemill/internal/audio/pcm"
)

const (
	ds64Bytes = 28
	// Above this much audio, room is left for a ds64 chunk, since metadata
	// and side information could yet take the file past 4 GiB.
	roomyBytes = 2 << 30
)

// Envelope makes the header of a WAV file, which becomes RF64 past 4 GiB.
type Envelope struct {
	Format    audio.Format
	Ambisonic bool
	StateMask bool // even for plain mono and stereo
}

// Dialect is iff.Envelope's.
func (Envelope) Dialect() iff.Dialect { return riff }

// Codec is iff.Envelope's.
func (e Envelope) Codec() pcm.Codec {
	c := pcm.For(e.Format.Encoding, false)
	if c.Bytes == 1 {
		c.Kind = pcm.Unsigned
	}
	return c
}

func (e Envelope) frameBytes() int64 { return int64(e.Format.Channels * e.Codec().Bytes) }

// Head is iff.Envelope's.
func (e Envelope) Head(chunks []meta.Chunk, frames, tailBytes int64) ([]byte, error) {
	le := binary.LittleEndian
	head := append(make([]byte, 0, 128), "RIFF\xff\xff\xff\xffWAVE"...)
	roomy := e.Format.Frames == audio.UnknownLength || e.Format.Frames*e.frameBytes() > roomyBytes
	if roomy && !startsWithRoom(chunks) {
		head = riff.AppendChunk(head, "JUNK", make([]byte, ds64Bytes))
	}
	head = riff.AppendPlaced(head, chunks, meta.BeforeFormat)
	head = riff.AppendChunk(head, "fmt ", e.formatChunk(chunks))
	if e.Format.Encoding.Float {
		head = riff.AppendChunk(head, "fact", le.AppendUint32(nil, uint32(min(frames, math.MaxUint32))))
	}
	head = riff.AppendPlaced(head, chunks, meta.BeforeAudio)
	head = riff.AppendHeader(head, "data", math.MaxUint32)
	if frames == audio.UnknownLength {
		return head, nil
	}
	dataBytes := frames * e.frameBytes()
	switch riffBytes := int64(len(head)) - 8 + iff.Even(dataBytes) + tailBytes; {
	case riffBytes < math.MaxUint32:
		le.PutUint32(head[4:], uint32(riffBytes))
		le.PutUint32(head[len(head)-4:], uint32(dataBytes))
	case roomy:
		copy(head, "RF64")
		copy(head[12:], "ds64")
		le.PutUint64(head[20:], uint64(riffBytes))
		le.PutUint64(head[28:], uint64(dataBytes))
		le.PutUint64(head[36:], uint64(frames))
		le.PutUint32(head[44:], 0) // no table of other sizes
	default:
		return nil, errors.New("the side information takes the file past 4 GiB; store it with --sidecar")
	}
	return head, nil
}

// startsWithRoom reports whether the input had left room for a ds64 chunk itself.
func startsWithRoom(chunks []meta.Chunk) bool {
	return len(chunks) > 0 && chunks[0].ID == "JUNK" && chunks[0].Place == meta.BeforeFormat && len(chunks[0].Data) == ds64Bytes
}

// extensible reports whether the plain header, which more programs read, would lose something.
func (e Envelope) extensible(chunks []meta.Chunk) bool {
	f := e.Format
	switch {
	case e.Codec().Padded() || e.Ambisonic:
		return true
	case f.Mask == 0:
		// An ADM file describes its channels in chna, and has the plain header.
		return f.Channels > 2 && !slices.ContainsFunc(chunks, func(c meta.Chunk) bool { return c.ID == "chna" })
	}
	usual := f.Channels == 1 && f.Mask == 0x4 || f.Channels == 2 && f.Mask == 0x3
	return !usual || f.Encoding.Bits > 16 || e.StateMask
}

func (e Envelope) formatChunk(chunks []meta.Chunk) []byte {
	le, f := binary.LittleEndian, e.Format
	tag := uint16(tagPCM)
	if f.Encoding.Float {
		tag = tagFloat
	}
	b := le.AppendUint16(make([]byte, 0, 40), tag)
	b = le.AppendUint16(b, uint16(f.Channels))
	b = le.AppendUint32(b, uint32(f.RateHz))
	b = le.AppendUint32(b, uint32(min(int64(f.RateHz)*e.frameBytes(), math.MaxUint32)))
	b = le.AppendUint16(b, uint16(e.frameBytes()))
	b = le.AppendUint16(b, uint16(8*e.Codec().Bytes))
	if e.extensible(chunks) {
		le.PutUint16(b, tagExtensible)
		b = le.AppendUint16(b, 22) // bytes that follow
		b = le.AppendUint16(b, uint16(f.Encoding.Bits))
		b = le.AppendUint32(b, f.Mask)
		if e.Ambisonic {
			return append(le.AppendUint16(b, tag), ambisonicSuffix...)
		}
		return append(le.AppendUint16(b, tag), subformatSuffix...)
	}
	if f.Encoding.Float {
		b = le.AppendUint16(b, 0)
	}
	return b
}
