// Package goaudio connects programs built on github.com/go-audio to Phasemill.
// Its sources go in phasemill.Options.Source, and its sinks in Options.Sink.
//
// Integers follow go-audio/wav: signed, except that 8-bit ones run from 0 to 255.
package goaudio

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/go-audio/audio"
	"github.com/go-audio/wav"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/audio/file"
)

// FromDecoder returns all the samples of the file that d reads, from its start.
// Leave d alone until they have been read; Rewind then makes it usable again.
//
// The file is decoded by Phasemill, because d itself drops the channel mask and
// misreads floats, A-law, µ-law and streamed sizes without an error.
func FromDecoder(d *wav.Decoder) (phasemill.Source, error) {
	if err := errors.Join(d.Rewind(), d.Err()); err != nil {
		return nil, err
	}
	if d.PCMChunk == nil {
		return nil, wav.ErrPCMChunkNotFound
	}
	// This is the only way that a Decoder gives to the reader that it was made with.
	chunk, ok := d.PCMChunk.R.(*io.LimitedReader)
	if !ok {
		return nil, errors.New("this version of go-audio/wav is not supported; use FromBuffer")
	}
	if _, err := d.Seek(0, io.SeekStart); err != nil {
		return nil, err
	}
	// A Source is never closed, so it must not own a process or a temporary file.
	r, err := file.NewReader(chunk.R, file.Options{NativeOnly: true})
	if err != nil {
		return nil, err
	}
	return fileSource{r}, nil
}

type fileSource struct{ reader *file.Reader }

func (s fileSource) Read(dst [][]float64) (int, error) { return s.reader.Read(dst) }

func (s fileSource) Format() phasemill.Format {
	f := s.reader.Format()
	return phasemill.Format{
		RateHz: f.RateHz, Channels: f.Channels, Frames: max(f.Frames, 0),
		Bits: f.Encoding.Bits, Float: f.Encoding.Float, Mask: f.Mask,
	}
}

// FromBuffer returns the samples of b, whose Format and SourceBitDepth must be
// set. They are not copied.
func FromBuffer(b *audio.IntBuffer) (phasemill.Source, error) {
	switch {
	case b == nil || b.Format == nil || b.Format.NumChannels < 1:
		return nil, errors.New("the buffer has no channels; set its Format")
	case b.SourceBitDepth < 1 || b.SourceBitDepth > 32:
		return nil, fmt.Errorf("the buffer's SourceBitDepth is %d; set it to the depth of the samples, up to 32", b.SourceBitDepth)
	case len(b.Data)%b.Format.NumChannels != 0:
		return nil, fmt.Errorf("the buffer's %d samples are not whole frames of %d channels", len(b.Data), b.Format.NumChannels)
	}
	return &bufferSource{data: b.Data, format: phasemill.Format{
		RateHz: b.Format.SampleRate, Channels: b.Format.NumChannels, Frames: int64(b.NumFrames()), Bits: b.SourceBitDepth,
	}}, nil
}

type bufferSource struct {
	format phasemill.Format
	data   []int // not yet read
}

func (s *bufferSource) Format() phasemill.Format { return s.format }

func (s *bufferSource) Read(dst [][]float64) (int, error) {
	if len(s.data) == 0 {
		return 0, io.EOF
	}
	frames := min(len(dst[0]), len(s.data)/len(dst))
	fullScale, silence := integerRange(s.format.Bits)
	for c, samples := range dst {
		for i := range samples[:frames] {
			samples[i] = float64(s.data[i*len(dst)+c]-silence) / fullScale
		}
	}
	s.data = s.data[frames*len(dst):]
	return frames, nil
}

func integerRange(bits int) (fullScale float64, silence int) {
	if bits == 8 {
		silence = 128
	}
	return math.Ldexp(1, bits-1), silence
}
