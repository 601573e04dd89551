// Package iff reads and writes what WAV and AIFF have in common: a series of
// chunks, one of which holds the samples.
package iff

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/phasemill/phasemill/internal/audio/meta"
	"github.com/phasemill/phasemill/internal/audio/pcm"
)

// CompressedError is returned for a codec that is not PCM.
type CompressedError struct {
	Codec    string
	Metadata meta.Metadata // of a file; empty for a pipe
}

func (e *CompressedError) Error() string { return "the audio is compressed, as " + e.Codec }

var (
	// ErrNeedsFile is returned for a pipe whose format comes after its audio.
	ErrNeedsFile = errors.New("the format is stated after the audio")

	errCutShort = fmt.Errorf("%w: it ends inside a header or a chunk; copy or export it again", pcm.ErrTruncated)
)

// ByteOrder reads and appends integers.
type ByteOrder interface {
	binary.ByteOrder
	binary.AppendByteOrder
}

// Dialect is how a container spells its chunks.
type Dialect struct {
	Family meta.Family
	Order  ByteOrder
	// Wide is Wave64's form: a GUID, a 64-bit size that counts the header too,
	// and padding to 8 bytes.
	Wide              bool
	FormatID, AudioID string
	FillerID          string
	// AudioHeaderBytes is the size of the fields that open the audio chunk.
	AudioHeaderBytes int64
}

// wideSuffix follows a four-character code to make its Wave64 GUID.
const wideSuffix = "\xf3\xac\xd3\x11\x8c\xd1\x00\xc0\x4f\x8e\xdb\x8a"

type header struct {
	id   string // four characters, or a GUID that has no such form
	size int64  // of the body, without padding
}

func (d Dialect) headerBytes() int {
	if d.Wide {
		return 24
	}
	return 8
}

// parseHeader reports false if b does not start like a chunk.
func (d Dialect) parseHeader(b []byte) (header, bool) {
	if len(b) < d.headerBytes() {
		return header{}, false
	}
	if !d.Wide {
		return header{string(b[:4]), int64(d.Order.Uint32(b[4:]))}, meta.ValidID(b[:4])
	}
	size := d.Order.Uint64(b[16:])
	h := header{string(bytes.TrimSuffix(b[:16], []byte(wideSuffix))), int64(min(size, math.MaxInt64)) - 24}
	if h.id == d.AudioID {
		h.size = max(h.size, 0) // a writer to a pipe may leave it unset
	}
	return h, h.size >= 0
}

// AppendHeader appends the header of a chunk.
func (d Dialect) AppendHeader(dst []byte, id string, size uint32) []byte {
	return d.Order.AppendUint32(append(dst, id...), size)
}

// AppendChunk appends a chunk and its padding.
func (d Dialect) AppendChunk(dst []byte, id string, body []byte) []byte {
	return meta.AppendChunk(dst, d.Order, id, body)
}

// AppendPlaced appends those of chunks that belong at place.
func (d Dialect) AppendPlaced(dst []byte, chunks []meta.Chunk, place meta.Place) []byte {
	for _, c := range chunks {
		if c.Place == place {
			dst = d.AppendChunk(dst, c.ID, c.Data)
		}
	}
	return dst
}
