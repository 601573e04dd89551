package meta

import "bytes"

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
			m.Layout = string(name)
			return
		}
		if inner, ok := unwrap(c.Data); ok {
			c = inner
		}
	}
	m.chunks = append(m.chunks, c)
}

// wrap makes a chunk of another family into one that family can carry.
func wrap(c Chunk, family Family) Chunk {
	data := append([]byte(foreignHeader), byte(c.Family), byte(c.Place))
	return Chunk{Family: family, ID: OwnID, Place: AfterAudio, Data: append(append(data, c.ID...), c.Data...)}
}

func unwrap(data []byte) (Chunk, bool) {
	b, ok := bytes.CutPrefix(data, []byte(foreignHeader))
	if !ok || len(b) < 6 {
		return Chunk{}, false
	}
	c := Chunk{Family: Family(b[0]), Place: Place(b[1]), ID: string(b[2:6]), Data: b[6:]}
	return c, c.Place <= AfterAudio && c.IsMetadata()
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
