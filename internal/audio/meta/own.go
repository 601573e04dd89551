package meta

import (
	"bytes"
	"slices"
)

// OwnID names Phasemill's own chunk in WAV and AIFF, and its application block
// in FLAC. The body starts with a version and a kind; docs/formats.md has the rest.
const OwnID = "pmil"

// The headers of the kinds of own chunk.
const (
	OwnHeaderBytes = 2
	SideInfoHeader = "\x01S"
	layoutHeader   = "\x01L"
	foreignHeader  = "\x01F"
)

// IsSideInfo reports whether the own chunk that starts with head holds side information.
func IsSideInfo(head []byte) bool { return bytes.HasPrefix(head, []byte(SideInfoHeader)) }

// Add appends a chunk that was found in a file, unwrapping it if it is our own.
func (m *Metadata) Add(c Chunk) {
	if c.ID == OwnID {
		if name, ok := bytes.CutPrefix(c.Data, []byte(layoutHeader)); ok {
			m.Layout = cString(name)
			return
		}
		if inner, ok := unwrap(c.Data); ok {
			c = inner
		}
	}
	m.chunks = append(m.chunks, c)
}

// evenSized pads a chunk that we make for AIFF: sox loses its place after an
// unknown chunk of odd size, and then finds no audio.
func evenSized(data []byte) []byte {
	if len(data)%2 == 0 {
		return data
	}
	return append(slices.Clip(data), 0)
}

// wrap makes a chunk of another family into one that family can carry.
func wrap(c Chunk, family Family) Chunk {
	data := append([]byte(foreignHeader), byte(c.Family), byte(c.Place))
	return Chunk{Family: family, ID: OwnID, Place: AfterAudio, Data: AppendChunk(data, le, c.ID, c.Data)}
}

func unwrap(data []byte) (Chunk, bool) {
	b, ok := bytes.CutPrefix(data, []byte(foreignHeader))
	f := fields{rest: b, order: le}
	c := Chunk{Family: Family(f.u8()), Place: Place(f.u8()), ID: string(f.take(4)), Data: f.sized()}
	return c, ok && !f.short && c.Place <= AfterAudio && c.IsMetadata()
}

// IsMetadata reports whether c may be copied into a file of its family. One
// that describes or holds the samples may not, whatever a file claims.
func (c Chunk) IsMetadata() bool {
	switch c.Family {
	case FLAC:
		const streamInfo, padding, seekTable, invalid = 0, 1, 3, 127
		t := c.BlockType()
		return c.ID == BlockID(t) && t != streamInfo && t != padding && t != seekTable && t < invalid
	case RIFF:
		return ValidID([]byte(c.ID)) && c.ID != "fmt " && c.ID != "data" && c.ID != "ds64" && c.ID != "fact"
	case AIFF:
		return ValidID([]byte(c.ID)) && c.ID != "COMM" && c.ID != "SSND" && c.ID != "FVER" && c.ID != "CHAN" && c.ID != "wave"
	}
	return false
}
