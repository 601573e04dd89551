// Package wav reads WAV, RIFX, RF64, BW64 and Wave64, and writes WAV and RF64.
package wav

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/iff"
	"github.com/phasemill/phasemill/internal/audio/meta"
	"github.com/phasemill/phasemill/internal/audio/pcm"
)

// Format tags.
const (
	tagPCM        = 1
	tagFloat      = 3
	tagALaw       = 6
	tagMuLaw      = 7
	tagExtensible = 0xFFFE
)

const (
	wave64Magic = "riff\x2e\x91\xcf\x11\xa5\xd6\x28\xdb\x04\xc1\x00\x00"
	// A subformat GUID is a format tag and one of these.
	subformatSuffix = "\x00\x00\x00\x00\x10\x00\x80\x00\x00\xaa\x00\x38\x9b\x71"
	ambisonicSuffix = "\x00\x00\x21\x07\xd3\x11\x86\x44\xc8\xc1\xca\x00\x00\x00"
	// SpeakerBits are the bits of a channel mask that name a loudspeaker.
	SpeakerBits = 1<<18 - 1
)

var (
	riff  = iff.Dialect{Family: meta.RIFF, Order: binary.LittleEndian, FormatID: "fmt ", AudioID: "data", FillerID: "JUNK"}
	kinds = map[uint16]pcm.Kind{tagPCM: pcm.Signed, tagFloat: pcm.Float, tagALaw: pcm.ALaw, tagMuLaw: pcm.MuLaw}
)

// Is reports whether a file that starts with head is one that NewReader reads.
func Is(head []byte) bool {
	return bytes.HasPrefix(head, []byte(wave64Magic)) || len(head) >= 12 && string(head[8:12]) == "WAVE" &&
		slices.Contains([]string{"RIFF", "RIFX", "RF64", "BW64"}, string(head[:4]))
}

// NewReader reads a file for which Is holds.
func NewReader(in *iff.Input, o iff.Options) (*iff.Reader, error) {
	return iff.NewReader(in, new(form), o)
}

type form struct {
	name      string
	dialect   iff.Dialect
	format    []byte
	dataBytes int64 // from ds64
}

func (f *form) Begin(in *iff.Input) (iff.Dialect, int64, error) {
	head, err := in.Take(12)
	if err != nil {
		return riff, 0, err
	}
	f.name, f.dialect = string(head[:4]), riff
	switch f.name {
	case "RIFF":
		f.name = "WAV"
	case "RIFX":
		f.dialect.Order = binary.BigEndian
	case "riff":
		f.name, f.dialect.Wide = "Wave64", true
		if head, err = in.Take(28); err != nil {
			return riff, 0, err
		}
		return f.dialect, size64(head[4:]), nil
	default:
		if ds64 := in.Peek(16); len(ds64) == 16 && string(ds64[:4]) == "ds64" {
			return f.dialect, 8 + size64(ds64[8:]), nil
		}
	}
	return f.dialect, 8 + int64(f.dialect.Order.Uint32(head[4:])), nil
}

// size64 reads a size, held low enough that sums of sizes cannot overflow.
func size64(b []byte) int64 { return int64(min(binary.LittleEndian.Uint64(b), math.MaxInt64/2)) }

func (f *form) Structural(id string) bool { return id == "fmt " || id == "ds64" || id == "fact" }

func (f *form) Parse(id string, body []byte) error {
	switch {
	case id == "fact":
	case len(body) < 16:
		return fmt.Errorf("the header is damaged: its %q chunk has only %d bytes", id, len(body))
	case id == "ds64":
		f.dataBytes = size64(body[8:])
	case f.format == nil:
		f.format = body
	}
	return nil
}

func (f *form) Normalize(id string, body []byte) []byte {
	if f.name == "RIFX" {
		meta.SwapRIFX(id, body)
	}
	return body
}

func (f *form) EnterAudio(_ *iff.Input, chunkBytes int64) (int64, error) {
	if f.dataBytes > 0 && (chunkBytes == math.MaxUint32 || chunkBytes == f.dataBytes&math.MaxUint32) {
		return f.dataBytes, nil
	}
	return chunkBytes, nil
}

func (f *form) Stream() (iff.Stream, error) {
	b, order := f.format, f.dialect.Order
	if b == nil {
		return iff.Stream{}, errors.New(`the header is damaged: it has no "fmt " chunk`)
	}
	s := iff.Stream{Name: f.name, Channels: int(order.Uint16(b[2:])), RateHz: int(order.Uint32(b[4:])), Frames: audio.UnknownLength}
	tag, frameBytes, bits := order.Uint16(b), int(order.Uint16(b[12:])), int(order.Uint16(b[14:]))
	s.Codec = pcm.Codec{Bytes: (bits + 7) / 8, Bits: bits, BigEndian: f.name == "RIFX"}
	if s.Channels > 0 && frameBytes%s.Channels == 0 && frameBytes/s.Channels > s.Codec.Bytes {
		s.Codec.Bytes = frameBytes / s.Channels
	}
	if tag == tagExtensible {
		if len(b) < 40 {
			return s, errors.New(`the header is damaged: its extensible "fmt " chunk is too short`)
		}
		if valid := int(order.Uint16(b[18:])); valid > 0 && valid < bits {
			s.Codec.Bits = valid
		}
		s.Mask, tag = order.Uint32(b[20:])&SpeakerBits, f.subformat(b[24:40])
		s.Ambisonic = string(b[32:40]) == ambisonicSuffix[6:]
	}
	kind, ok := kinds[tag]
	if !ok {
		return s, &iff.CompressedError{Codec: fmt.Sprintf("WAV format %#04x", tag)}
	}
	if kind == pcm.Signed && s.Codec.Bytes == 1 {
		kind = pcm.Unsigned
	}
	s.Codec.Kind = kind
	return s, nil
}

// subformat returns the format tag that a GUID stands for.
func (f *form) subformat(guid []byte) uint16 {
	// The last eight bytes are the same in either byte order.
	if end := string(guid[8:]); end != subformatSuffix[6:] && end != ambisonicSuffix[6:] {
		return tagExtensible
	}
	// RIFX writers disagree on whether the tag has 16 bits or 32.
	return f.dialect.Order.Uint16(guid) | f.dialect.Order.Uint16(guid[2:])
}

// IsPlain reports whether the body of a "fmt " chunk has no channel mask.
func IsPlain(format []byte) bool {
	return len(format) >= 2 && binary.LittleEndian.Uint16(format) != tagExtensible
}
