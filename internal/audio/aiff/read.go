// Package aiff reads and writes AIFF and AIFF-C.
package aiff

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/iff"
	"github.com/phasemill/phasemill/internal/audio/meta"
	"github.com/phasemill/phasemill/internal/audio/pcm"
	"github.com/phasemill/phasemill/internal/stage"
)

const (
	commonBytes      = 18    // of a COMM chunk, up to AIFF-C's compression type
	soundHeaderBytes = 8     // of the fields that open an SSND chunk
	exponentBias     = 16383 // of the 80-bit float that holds the rate
)

var (
	be      = binary.BigEndian
	dialect = iff.Dialect{Family: meta.AIFF, Order: be, FormatID: "COMM", AudioID: "SSND", FillerID: "FLLR", AudioHeaderBytes: soundHeaderBytes}
)

// codecs are AIFF-C's compression types that compress nothing, in lower case.
// Where Bits is 0 the header's sample size holds.
var codecs = map[string]pcm.Codec{
	"none": {BigEndian: true},
	"twos": {BigEndian: true},
	"sowt": {},
	"raw ": {Kind: pcm.Unsigned, BigEndian: true},
	"in24": {Bits: 24, BigEndian: true},
	"in32": {Bits: 32, BigEndian: true},
	"42ni": {Bits: 24},
	"23ni": {Bits: 32},
	"fl32": {Kind: pcm.Float, Bits: 32, BigEndian: true},
	"fl64": {Kind: pcm.Float, Bits: 64, BigEndian: true},
	"alaw": {Kind: pcm.ALaw, Bits: 8},
	"ulaw": {Kind: pcm.MuLaw, Bits: 8},
}

// Is reports whether a file that starts with head is one that NewReader reads.
func Is(head []byte) bool {
	return len(head) >= 12 && string(head[:4]) == "FORM" && (string(head[8:12]) == "AIFF" || string(head[8:12]) == "AIFC")
}

// NewReader reads a file for which Is holds.
func NewReader(in *iff.Input, o iff.Options) (*iff.Reader, error) {
	return iff.NewReader(in, &form{log: o.Log}, o)
}

type form struct {
	log            *stage.Log
	compressed     bool // AIFF-C
	common, layout []byte
}

func (f *form) Begin(in *iff.Input) (iff.Dialect, int64, error) {
	head, err := in.Take(12)
	if err != nil {
		return dialect, 0, err
	}
	f.compressed = head[11] == 'C'
	return dialect, 8 + int64(be.Uint32(head[4:])), nil
}

func (f *form) Structural(id string) bool {
	return !meta.Chunk{Family: meta.AIFF, ID: id}.IsMetadata()
}

func (f *form) Parse(id string, body []byte) error {
	switch {
	case id == "CHAN":
		f.layout = body
	case id == "COMM" && len(body) < commonBytes:
		return fmt.Errorf(`the header is damaged: its "COMM" chunk has only %d bytes`, len(body))
	case id == "COMM" && f.common == nil:
		f.common = body
	}
	return nil
}

func (f *form) Normalize(_ string, body []byte) []byte { return body }

func (f *form) EnterAudio(in *iff.Input, chunkBytes int64) (int64, error) {
	head, err := in.Take(soundHeaderBytes)
	if err != nil {
		return 0, err
	}
	offset := int64(be.Uint32(head))
	if offset > audio.MaxMetadataBytes {
		return 0, errors.New("the header is damaged: the offset of the first sample is out of range")
	}
	return max(chunkBytes-soundHeaderBytes-offset, 0), in.Skip(offset)
}

func (f *form) Stream() (iff.Stream, error) {
	b := f.common
	if b == nil {
		return iff.Stream{}, errors.New(`the header is damaged: it has no "COMM" chunk`)
	}
	s := iff.Stream{Name: "AIFF", Channels: int(be.Uint16(b)), Frames: int64(be.Uint32(b[2:]))}
	compression := "NONE"
	if f.compressed && len(b) >= commonBytes+4 {
		s.Name, compression = "AIFF-C", string(b[commonBytes:commonBytes+4])
	}
	var ok bool
	if s.Codec, ok = codecs[strings.ToLower(compression)]; !ok {
		return s, &iff.CompressedError{Codec: fmt.Sprintf("AIFF-C type %q", compression)}
	}
	if s.Codec.Bits == 0 {
		s.Codec.Bits = int(be.Uint16(b[6:]))
	}
	s.Codec.Bytes = (s.Codec.Bits + 7) / 8

	rateHz := math.Ldexp(float64(be.Uint64(b[10:])), int(be.Uint16(b[8:]))-exponentBias-63)
	if rateHz < 1 || rateHz > math.MaxInt32 {
		return s, fmt.Errorf("a sample rate of %g Hz is out of range; the header may be damaged", rateHz)
	}
	s.RateHz = int(math.Round(rateHz))
	if math.Abs(rateHz-float64(s.RateHz)) > 1e-6 {
		f.log.Warn(fmt.Sprintf("the sample rate of %g Hz is taken as %d Hz", rateHz, s.RateHz))
	}
	if f.layout != nil && s.Channels <= audio.MaxChannels {
		s.Mask, s.Order = readLayout(f.layout, s.Channels, f.log)
	}
	return s, nil
}
