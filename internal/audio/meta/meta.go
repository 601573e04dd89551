// Package meta holds what a file carries besides its samples. It keeps every
// chunk byte for byte, maps what it understands into other containers, and
// corrects what processing has made false.
package meta

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"github.com/phasemill/phasemill/internal/audio"
)

// Family is the kind of container that defines a chunk.
type Family byte

// The families. Their values are stored in files.
const (
	RIFF Family = 'R'
	AIFF Family = 'A'
	FLAC Family = 'F'
)

// Place is where in a WAV or AIFF file a chunk stands.
type Place byte

// The places. Their values are stored in files.
const (
	BeforeFormat Place = iota
	BeforeAudio
	AfterAudio
)

// Chunk is a WAV or AIFF chunk, or a FLAC metadata block.
type Chunk struct {
	Family Family
	ID     string // four bytes; see BlockID for FLAC
	Place  Place
	Data   []byte // shared between copies, so never changed in place
}

// Equal reports whether two chunks say the same, wherever they stand.
func (c Chunk) Equal(other Chunk) bool {
	return c.Family == other.Family && c.ID == other.ID && bytes.Equal(c.Data, other.Data)
}

func (c Chunk) String() string {
	if c.Family != FLAC {
		return fmt.Sprintf("the %q chunk", c.ID)
	}
	if int(c.BlockType()) < len(blockNames) {
		return fmt.Sprintf("the %s block", blockNames[c.BlockType()])
	}
	return fmt.Sprintf("the FLAC block of type %d", c.BlockType())
}

var blockNames = [...]string{"STREAMINFO", "PADDING", "APPLICATION", "SEEKTABLE", "VORBIS_COMMENT", "CUESHEET", "PICTURE"}

// BlockID returns the ID of a FLAC metadata block.
func BlockID(blockType byte) string { return string([]byte{'b', 'l', 'k', blockType}) }

// BlockType is the inverse of BlockID.
func (c Chunk) BlockType() byte { return c.ID[3] }

// Metadata is a value: a copy can be changed without harm to the original,
// except that only one of them may be added to. The zero Metadata is empty.
type Metadata struct {
	chunks []Chunk
	side   *io.SectionReader
	// Layout is the name of a layout that no channel mask expresses, or Ambisonic.
	Layout string
}

// Ambisonic is the Layout of channels that are a sound field and not loudspeakers.
const Ambisonic = "B-format"

// Chunks returns the chunks of every family, in the order that they were found.
func (m Metadata) Chunks() []Chunk { return slices.Clip(m.chunks) }

// Join adds all the chunks of other.
func (m *Metadata) Join(other Metadata) { m.chunks = append(slices.Clip(m.chunks), other.chunks...) }

// SideInfo returns a new reader of the embedded side information, or nil if
// there is none. One that came from a file works until that file is closed.
func (m Metadata) SideInfo() *io.SectionReader {
	if m.side == nil {
		return nil
	}
	return io.NewSectionReader(m.side, 0, m.side.Size())
}

// SetSideInfo replaces the side information; nil removes it.
func (m *Metadata) SetSideInfo(side *io.SectionReader) { m.side = side }

// MaxChunks is the most chunks or blocks that a file may have.
const MaxChunks = 10_000

// Budget holds a file's metadata to the limits. The zero Budget is unspent.
type Budget struct {
	spent  int64
	chunks int
}

// Spend accounts for a chunk before it is read.
func (b *Budget) Spend(size int64) error {
	if b.chunks++; b.chunks > MaxChunks {
		return fmt.Errorf("it has more than the limit of %d chunks of metadata; the header may be damaged", MaxChunks)
	}
	if size > audio.MaxMetadataBytes-b.spent {
		return fmt.Errorf("it declares more than the limit of %d MiB of metadata; the header may be damaged", audio.MaxMetadataBytes>>20)
	}
	b.spent += size
	return nil
}

// ValidID reports whether id is printable ASCII, as the name of a chunk must be.
func ValidID(id []byte) bool {
	return !slices.ContainsFunc(id, func(b byte) bool { return b < ' ' || b > '~' })
}

// AppendChunk appends a chunk as WAV and AIFF store it.
func AppendChunk(dst []byte, order binary.AppendByteOrder, id string, body []byte) []byte {
	dst = append(order.AppendUint32(append(dst, id...), uint32(len(body))), body...)
	return append(dst, make([]byte, len(body)%2)...)
}
