package iff

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/meta"
	"github.com/phasemill/phasemill/internal/audio/pcm"
	"github.com/phasemill/phasemill/internal/stage"
)

// Form is the part of reading that differs between containers.
type Form interface {
	// Begin reads the file's first header.
	Begin(in *Input) (d Dialect, formBytes int64, err error)
	// Structural reports whether a chunk describes the samples, and so goes
	// to Parse and not into the metadata.
	Structural(id string) bool
	Parse(id string, body []byte) error
	// Normalize returns a metadata chunk in its family's usual byte order.
	Normalize(id string, body []byte) []byte
	// EnterAudio moves from the start of the audio chunk's body to the first
	// sample, and returns the number of bytes that are declared to follow.
	EnterAudio(in *Input, chunkBytes int64) (int64, error)
	// Stream returns what the structural chunks have said.
	Stream() (Stream, error)
}

// Stream describes the samples.
type Stream struct {
	// Ambisonic says that the channels are B-format.
	Ambisonic bool

	Name     string // of the container
	Codec    pcm.Codec
	RateHz   int
	Channels int
	Mask     uint32
	// Order gives, for each stored channel, its place in the mask's order. It
	// is nil if they are stored in that order.
	Order []int
	// Frames is a count stated apart from the audio chunk's size, or audio.UnknownLength.
	Frames int64
}

func (s Stream) frameBytes() int { return s.Channels * s.Codec.Bytes }

func (s Stream) check() error {
	if err := CheckShape(s.Channels, s.RateHz); err != nil {
		return err
	}
	return s.Codec.Check()
}

// CheckShape reports a channel count or rate that the engine does not take.
func CheckShape(channels, rateHz int) error {
	switch {
	case channels > audio.MaxChannels:
		return fmt.Errorf("it has %d channels and the limit is %d; split it first", channels, audio.MaxChannels)
	case channels < 1 || rateHz < 1 || rateHz > math.MaxInt32:
		return fmt.Errorf("%d channels at %d Hz is not a usable format; the header may be damaged", channels, rateHz)
	}
	return nil
}

// exactBits is the widest signed integer that a float64 always holds.
const exactBits = 54

// Options adjust reading.
type Options struct {
	// HeaderOnly passes over metadata, and never looks at the samples.
	HeaderOnly bool
	Log        *stage.Log
}

// Reader is the audio and metadata of a WAV or AIFF file.
type Reader struct {
	in      *Input
	form    Form
	options Options
	dialect Dialect
	formEnd int64

	place                   meta.Place
	audioChunk              header
	audioBytes              int64 // or audio.UnknownLength
	pastAudio, lastWasAudio bool
	budget                  meta.Budget
	meta                    meta.Metadata

	stream  Stream
	frames  int64
	samples *pcm.Decoder
	view    audio.Block
}

// NewReader reads all the chunks of a file, or those of a pipe up to its audio.
func NewReader(in *Input, form Form, o Options) (*Reader, error) {
	r := &Reader{in: in, form: form, options: o}
	start := in.Pos()
	dialect, formBytes, err := form.Begin(in)
	if err != nil {
		return nil, err
	}
	r.dialect, r.formEnd = dialect, start+formBytes
	found, err := r.walk()
	if found {
		err = r.openAudio()
	} else if err == nil {
		err = r.openWithoutAudio()
	}
	if err != nil {
		return nil, err
	}
	return r, nil
}

// openWithoutAudio accepts the one file that needs no audio chunk: an AIFF of no frames.
func (r *Reader) openWithoutAudio() (err error) {
	r.stream, err = r.form.Stream()
	switch {
	case err == nil && r.stream.Frames == 0:
		r.pastAudio, r.samples = true, pcm.NewDecoder(r.in, r.stream.Codec, 0)
		return r.stream.check()
	case len(r.in.Peek(r.dialect.headerBytes())) < r.dialect.headerBytes() && r.in.Pos() < r.formEnd:
		return errCutShort
	}
	return fmt.Errorf("the header is damaged: no %q chunk can be found; export the file again", r.dialect.AudioID)
}

func (r *Reader) openAudio() error {
	declared, err := r.form.EnterAudio(r.in, r.audioChunk.size)
	if err != nil {
		return err
	}
	first := r.in.Pos()
	formatIsLate := r.place == meta.BeforeFormat
	if formatIsLate {
		if r.in.File() == nil {
			return ErrNeedsFile
		}
		r.audioBytes = declared
		if err := r.passAudio(declared); err != nil {
			return err
		}
		r.in.MoveTo(first)
	}
	if r.stream, err = r.form.Stream(); err != nil {
		return r.withMetadata(err, declared)
	}
	if err := r.stream.check(); err != nil {
		return err
	}
	if err := r.measure(declared); err != nil {
		return err
	}
	if r.in.File() != nil && !formatIsLate && !r.options.HeaderOnly {
		if err := r.passAudio(r.audioBytes); err != nil {
			return err
		}
		r.in.MoveTo(first)
	}
	if err := r.checkPadding(); err != nil {
		return err
	}
	if c := r.stream.Codec; c.Kind != pcm.Float && c.Bits > exactBits {
		r.options.Log.Warn(fmt.Sprintf("its %d-bit integers are rounded to 64-bit floats", c.Bits))
	}
	if r.stream.Ambisonic {
		r.meta.Layout = meta.Ambisonic
	}
	r.samples = pcm.NewDecoder(r.in, r.stream.Codec, r.frames)
	return nil
}

// withMetadata gives a CompressedError all the chunks of its file, which
// another decoder would not keep.
func (r *Reader) withMetadata(cause error, declared int64) error {
	var compressed *CompressedError
	if !errors.As(cause, &compressed) || r.in.File() == nil {
		return cause
	}
	if !r.pastAudio && !r.isPlaceholder(declared) {
		r.audioBytes = declared
		if err := r.passAudio(declared); err != nil {
			return err
		}
	}
	compressed.Metadata = r.meta
	return cause
}

// passAudio skips what is left of the audio chunk, and reads the rest of the input.
func (r *Reader) passAudio(left int64) error {
	r.place, r.pastAudio, r.lastWasAudio = meta.AfterAudio, true, true
	if err := r.in.Skip(left); err != nil {
		return err
	}
	if err := r.skipPadding(r.audioBytes); err != nil {
		return err
	}
	_, err := r.walk()
	return err
}

// checkPadding widens a depth that the samples do not keep to, since writing
// them at the stated depth would change them. A pipe cannot be checked.
func (r *Reader) checkPadding() error {
	codec := &r.stream.Codec
	if !codec.Padded() || r.options.HeaderOnly {
		return nil
	}
	if r.in.File() == nil {
		codec.Bits = 8 * codec.Bytes
		return nil
	}
	samples := io.NewSectionReader(r.in.File(), r.in.Pos(), r.audioBytes)
	buf := make([]byte, codec.Bytes<<14)
	for {
		n, err := samples.Read(buf)
		if codec.UsesPadding(buf[:n]) {
			r.options.Log.Note(fmt.Sprintf("the header says %d bits but the samples use more, so all %d are kept", codec.Bits, 8*codec.Bytes))
			codec.Bits = 8 * codec.Bytes
			return nil
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// Format is audio.Source's.
func (r *Reader) Format() audio.Format {
	s := r.stream
	return audio.Format{RateHz: s.RateHz, Channels: s.Channels, Frames: r.frames, Encoding: s.Codec.Encoding(), Mask: s.Mask}
}

// Description names the container and the codec.
func (r *Reader) Description() string { return r.stream.Name + ", " + r.stream.Codec.String() }

// Metadata is complete at once for a file, and after the last frame for a pipe.
func (r *Reader) Metadata() meta.Metadata { return r.meta }

// Read is audio.Source's.
func (r *Reader) Read(dst audio.Block) (int, error) {
	if r.stream.Order != nil {
		r.view = r.view[:0]
		for _, c := range r.stream.Order {
			r.view = append(r.view, dst[c])
		}
		dst = r.view
	}
	n, err := r.samples.Read(dst)
	if r.samples.Ended() && !r.pastAudio && r.audioBytes != audio.UnknownLength {
		if err := r.passAudio(r.audioBytes - r.frames*int64(r.stream.frameBytes())); err != nil {
			return 0, err
		}
	}
	return n, err
}

// Close is audio.Source's. The input belongs to the caller.
func (r *Reader) Close() error { return nil }
