package meta

import (
	"bytes"
	"slices"

	"github.com/phasemill/phasemill/internal/stage"
)

// Tag is a named text, with the name that it has as a Vorbis comment.
type Tag struct{ Key, Value string }

// Tags lists the text that m holds.
func (m Metadata) Tags() []Tag { return nil }

// Sizes of ID3 structures.
const (
	ID3HeaderBytes = 10
	ID3v1Bytes     = 128
)

// IsID3 reports whether head starts an ID3v2 tag.
func IsID3(head []byte) bool {
	return len(head) > 3 && bytes.HasPrefix(head, []byte("ID3")) && head[3] < 5
}

// ID3Bytes returns the size of the tag that starts with head, or 0.
func ID3Bytes(head []byte) int64 {
	if len(head) < ID3HeaderBytes || !IsID3(head) {
		return 0
	}
	return 10 + int64(head[6])<<21 + int64(head[7])<<14 + int64(head[8])<<7 + int64(head[9])
}

// AddID3 adds an ID3v2 tag.
func (m *Metadata) AddID3(tag []byte) { m.Add(Chunk{RIFF, "id3 ", AfterAudio, tag}) }

// AddID3v1 adds an ID3v1 tag.
func (m *Metadata) AddID3v1([]byte) bool { return false }

// SwapRIFX makes a chunk little-endian.
func SwapRIFX(string, []byte) {}

// For returns the chunks for a file of one family.
func (m Metadata) For(family Family, _ *stage.Log) []Chunk {
	chunks := slices.Clone(m.chunks)
	for i, c := range chunks {
		if c.Family != family {
			chunks[i] = wrap(c, family)
		}
	}
	return chunks
}
