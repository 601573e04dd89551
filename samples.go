package phasemill

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/phasemill/phasemill/internal/audio"
)

// Format describes the samples of a Source or for a Sink.
type Format struct {
	RateHz   int
	Channels int
	// Frames is the length, or 0 if it is not known.
	Frames int64
	// Bits is the depth at which the samples were, or are to be, stored: up to
	// 32 for integers, and 32 or 64 with Float. In a Source, 0 is 64-bit float.
	Bits  int
	Float bool
	// Mask is the WAV channel mask, or 0 if there is none.
	Mask uint32
}

// Source supplies samples from another program, as [channel][frame] with full
// scale at ±1.
type Source interface {
	Format() Format
	// Read writes the same number of frames to the start of every channel of
	// dst, and returns that number. It returns io.EOF with, or after, the last.
	Read(dst [][]float64) (frames int, err error)
}

// Sink hands samples to another program, as [channel][frame] with full scale
// at ±1. For an integer format they are exact multiples of 2^(1−Bits).
type Sink interface {
	// Start is called once, before any Write.
	Start(Format) error
	// Write must neither change src nor keep it.
	Write(src [][]float64) error
}

// sourceAdapter holds a Source to the stricter contract of audio.Source.
type sourceAdapter struct {
	source Source
	format audio.Format
	frames int64
	ended  bool
	view   audio.Block
}

func adaptSource(source Source) (audio.Source, error) {
	f := source.Format()
	if f.Bits == 0 {
		f.Bits, f.Float = 64, true
	}
	switch {
	case f.Channels < 1 || f.Channels > audio.MaxChannels:
		return nil, fmt.Errorf("the source has %d channels, and must have from 1 to %d", f.Channels, audio.MaxChannels)
	case f.RateHz < 1:
		return nil, fmt.Errorf("the source has a sample rate of %d Hz", f.RateHz)
	case f.Float && f.Bits != 32 && f.Bits != 64, !f.Float && (f.Bits < 1 || f.Bits > 32):
		return nil, fmt.Errorf("the source has %d bits; integers have up to 32, and floats 32 or 64", f.Bits)
	case f.Frames <= 0:
		f.Frames = audio.UnknownLength
	}
	return &sourceAdapter{source: source, format: audio.Format{
		RateHz: f.RateHz, Channels: f.Channels, Frames: f.Frames, Mask: f.Mask,
		Encoding: audio.Encoding{Bits: f.Bits, Float: f.Float},
	}}, nil
}

func (s *sourceAdapter) Format() audio.Format { return s.format }
func (s *sourceAdapter) Close() error         { return nil }

func (s *sourceAdapter) Read(dst audio.Block) (int, error) {
	const patience = 100 // reads in a row that bring nothing
	done := 0
	for idle := 0; done < dst.Frames() && !s.ended; idle++ {
		s.view = dst.Slice(s.view, done, dst.Frames())
		n, err := s.source.Read(s.view)
		switch s.ended = errors.Is(err, io.EOF); {
		case err != nil && !s.ended:
			return 0, err
		case n < 0 || n > dst.Frames()-done:
			return 0, fmt.Errorf("the source returned %d frames when asked for %d", n, dst.Frames()-done)
		case n > 0:
			done, idle = done+n, 0
		case idle == patience:
			return 0, io.ErrNoProgress
		}
	}
	s.view = dst.Slice(s.view, 0, done)
	if err := s.check(s.view); err != nil {
		return 0, err
	}
	if done == 0 && s.ended {
		return 0, io.EOF
	}
	return done, nil
}

// check makes sure that the next block is what the format promised.
func (s *sourceAdapter) check(b audio.Block) error {
	largest := 1.0
	if s.format.Encoding.Float {
		largest = math.MaxFloat32
	}
	for c, samples := range b {
		if n := slices.IndexFunc(samples, func(v float64) bool { return !(math.Abs(v) <= largest) }); n >= 0 {
			return fmt.Errorf("channel %d has the sample %g at frame %d, which its format cannot hold", c+1, samples[n], s.frames+int64(n))
		}
	}
	s.frames += int64(b.Frames())
	if want := s.format.Frames; want != audio.UnknownLength && (s.frames > want || s.ended && s.frames < want) {
		return fmt.Errorf("the source announced %d frames and gave %d", want, s.frames)
	}
	return nil
}

// sinkAdapter rounds samples for a Sink as a file's encoder would.
type sinkAdapter struct {
	sink     Sink
	encoding audio.Encoding
	rounded  audio.Block
}

func (s *sinkAdapter) Start(f audio.Format) error {
	s.encoding, s.rounded = f.Encoding, make(audio.Block, f.Channels)
	return s.sink.Start(Format{
		RateHz: f.RateHz, Channels: f.Channels, Frames: max(f.Frames, 0),
		Bits: f.Encoding.Bits, Float: f.Encoding.Float, Mask: f.Mask,
	})
}

func (s *sinkAdapter) Write(b audio.Block) error {
	scale := math.Ldexp(1, s.encoding.Bits-1)
	for c := range b {
		samples := append(s.rounded[c][:0], b[c]...)
		for n, v := range samples {
			if !s.encoding.Float {
				samples[n] = min(max(math.RoundToEven(v*scale), -scale), scale-1) / scale
			} else if s.encoding.Bits == 32 {
				samples[n] = float64(float32(v))
			}
		}
		s.rounded[c] = samples
	}
	return s.sink.Write(s.rounded)
}
