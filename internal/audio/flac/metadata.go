// Package flac decodes and encodes FLAC streams (RFC 9639). It interprets
// STREAMINFO and writes SEEKTABLE; other metadata blocks pass through as bytes.
//
// A FLAC "frame" is a coded run of samples. Here that is a frame too, and a
// count of samples in each channel is a length.
package flac

import (
	"bytes"
	"crypto/md5"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/phasemill/phasemill/internal/audio"
)

// What the format can hold.
const (
	MaxChannels   = 8
	MinBits       = 4
	MaxBits       = 32
	MaxRateHz     = 1<<20 - 1
	MaxBlockBytes = 1<<24 - 1
)

const (
	signature       = "fLaC"
	blockHeadBytes  = 4
	streamInfoBytes = 34
	maxLength       = 1<<36 - 1
	maxBlocks       = 1 << 16 // empty blocks cost memory too

	typeStreamInfo = 0
	typePadding    = 1
	typeSeekTable  = 3
	typeForbidden  = 127
	lastBlockFlag  = 0x80
)

var errMetadataCut = errors.New("the FLAC file is cut short in its metadata; copy it again from its source")

// Block is a metadata block other than STREAMINFO and PADDING.
type Block struct {
	Type byte
	Data []byte
}

// DefaultMask returns the WAV channel mask that FLAC implies for a channel
// count, or 0 for a count that it cannot hold.
func DefaultMask(channels int) uint32 {
	if channels < 1 || channels > MaxChannels {
		return 0
	}
	return [...]uint32{0x4, 0x3, 0x7, 0x33, 0x607, 0x60F, 0x70F, 0x63F}[channels-1]
}

// shape is what every frame of a stream must agree on.
type shape struct {
	rateHz, channels, bits int
}

// streamInfo is the STREAMINFO block. Zero means unknown in all but the shape.
type streamInfo struct {
	shape
	length                       int64
	minFrameBytes, maxFrameBytes int
	md5                          [md5.Size]byte
}

func (s *streamInfo) hasMD5() bool { return s.md5 != [md5.Size]byte{} }

func (s *streamInfo) format() audio.Format {
	f := audio.Format{
		RateHz:   s.rateHz,
		Channels: s.channels,
		Frames:   s.length,
		Encoding: audio.Encoding{Bits: s.bits},
		Mask:     DefaultMask(s.channels),
	}
	// Only the checksum tells an empty stream from one of unknown length.
	if s.length == 0 && s.md5 != md5.Sum(nil) {
		f.Frames = audio.UnknownLength
	}
	return f
}

func parseStreamInfo(b []byte) (streamInfo, error) {
	packed := binary.BigEndian.Uint64(b[10:])
	s := streamInfo{
		shape:  shape{rateHz: int(packed >> 44), channels: int(packed>>41&7) + 1, bits: int(packed>>36&31) + 1},
		length: int64(packed & maxLength),
		md5:    [md5.Size]byte(b[18:]),
	}
	if s.rateHz == 0 || s.bits < MinBits {
		return s, fmt.Errorf("the FLAC header is damaged: it states %d bits at %d Hz", s.bits, s.rateHz)
	}
	return s, nil
}

func (s *streamInfo) appendTo(b []byte) []byte {
	b = binary.BigEndian.AppendUint16(b, frameLength)
	b = binary.BigEndian.AppendUint16(b, frameLength)
	b = appendUint24(appendUint24(b, s.minFrameBytes), s.maxFrameBytes)
	packed := uint64(s.rateHz)<<44 | uint64(s.channels-1)<<41 | uint64(s.bits-1)<<36
	if s.length <= maxLength {
		packed |= uint64(s.length)
	}
	return append(binary.BigEndian.AppendUint64(b, packed), s.md5[:]...)
}

func appendUint24(b []byte, v int) []byte { return append(b, byte(v>>16), byte(v>>8), byte(v)) }

func parseBlockHead(b []byte) (kind byte, size int, last bool) {
	return b[0] &^ lastBlockFlag, int(binary.BigEndian.Uint32(b) & MaxBlockBytes), b[0]&lastBlockFlag != 0
}

// ReadInfo reads the format from the first 42 bytes of a stream.
func ReadInfo(r io.Reader) (audio.Format, error) {
	start, err := readStart(r)
	if err != nil {
		return audio.Format{}, err
	}
	return start.info.format(), nil
}

// streamStart is what the first bytes of a stream say.
type streamStart struct {
	info       streamInfo
	moreBlocks bool
	audio      []byte // what was read of the first frame, if there is no metadata
}

func readStart(r io.Reader) (streamStart, error) {
	b := make([]byte, len(signature)+blockHeadBytes+streamInfoBytes)
	n, err := io.ReadFull(r, b)
	if err != nil && !isEOF(err) {
		return streamStart{}, err
	}
	if !bytes.HasPrefix(b, []byte(signature)) {
		return bareStart(b[:n])
	}
	if n < len(b) {
		return streamStart{}, errMetadataCut
	}
	kind, size, last := parseBlockHead(b[len(signature):])
	if kind != typeStreamInfo || size != streamInfoBytes {
		return streamStart{}, errors.New("the FLAC header is damaged: it does not begin with STREAMINFO")
	}
	info, err := parseStreamInfo(b[len(signature)+blockHeadBytes:])
	return streamStart{info: info, moreBlocks: !last}, err
}

// bareStart takes the format from the header of the first frame.
func bareStart(b []byte) (streamStart, error) {
	h, _, err := parseFrameHeader(b, shape{})
	if err != nil {
		return streamStart{}, errors.New("not a FLAC stream")
	}
	if h.rateHz == 0 || h.bits == 0 {
		return streamStart{}, errors.New("the FLAC stream has lost its header, and its frames do not state the rate and depth")
	}
	return streamStart{info: streamInfo{shape: h.shape}, audio: b}, nil
}

// readBlocks reads the metadata that follows STREAMINFO.
func readBlocks(r io.Reader) ([]Block, error) {
	var blocks []Block
	var head [blockHeadBytes]byte
	for total := 0; ; {
		if _, err := io.ReadFull(r, head[:]); err != nil {
			return nil, metadataError(err)
		}
		kind, size, last := parseBlockHead(head[:])
		if kind == typeStreamInfo || kind == typeForbidden {
			return nil, fmt.Errorf("the FLAC metadata is damaged: it has a stray block of type %d", kind)
		}
		if total += blockHeadBytes + size; total > audio.MaxMetadataBytes || len(blocks) == maxBlocks {
			return nil, fmt.Errorf("the FLAC metadata passes the limit of %d MiB or %d blocks; remove some with metaflac",
				audio.MaxMetadataBytes>>20, maxBlocks)
		}
		var data bytes.Buffer // grows as bytes arrive, whatever the size field claims
		to := io.Writer(&data)
		if kind == typePadding {
			to = io.Discard
		}
		if _, err := io.CopyN(to, r, int64(size)); err != nil {
			return nil, metadataError(err)
		}
		if kind != typePadding {
			blocks = append(blocks, Block{kind, data.Bytes()})
		}
		if last {
			return blocks, nil
		}
	}
}

func isEOF(err error) bool { return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) }

func metadataError(err error) error {
	if isEOF(err) {
		return errMetadataCut
	}
	return err
}
