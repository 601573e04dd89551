package goaudio

import (
	"errors"

	"github.com/go-audio/audio"
	"github.com/go-audio/wav"

	"github.com/phasemill/phasemill"
)

// ToBuffer returns a sink that replaces the contents and format of b with the
// output. The output must be integer; a depth such as 20 bits is raised to whole bytes.
func ToBuffer(b *audio.IntBuffer) phasemill.Sink { return bufferSink{b} }

type bufferSink struct{ buffer *audio.IntBuffer }

func (s bufferSink) Start(f phasemill.Format) error {
	if f.Float {
		return errors.New(`go-audio takes only integers; set the output's Bits to "16", "24" or "32"`)
	}
	*s.buffer = audio.IntBuffer{Format: &audio.Format{NumChannels: f.Channels, SampleRate: f.RateHz}, SourceBitDepth: (f.Bits + 7) &^ 7}
	return nil
}

func (s bufferSink) Write(src [][]float64) error {
	fullScale, silence := integerRange(s.buffer.SourceBitDepth)
	for i := range src[0] {
		for _, samples := range src {
			s.buffer.Data = append(s.buffer.Data, int(samples[i]*fullScale)+silence)
		}
	}
	return nil
}

// ToEncoder returns a sink that streams the output, as for ToBuffer, into an
// unused encoder. It sets the encoder's rate, depth and channels to the
// output's. The caller closes e afterwards. go-audio/wav writes no channel mask.
func ToEncoder(e *wav.Encoder) phasemill.Sink {
	return encoderSink{bufferSink{new(audio.IntBuffer)}, e}
}

type encoderSink struct {
	block   bufferSink
	encoder *wav.Encoder
}

func (s encoderSink) Start(f phasemill.Format) error {
	if err := s.block.Start(f); err != nil {
		return err
	}
	const pcm = 1
	e := s.encoder
	e.SampleRate, e.BitDepth, e.NumChans, e.WavAudioFormat = f.RateHz, s.block.buffer.SourceBitDepth, f.Channels, pcm
	return e.Write(s.block.buffer) // the header, which an empty output needs too
}

func (s encoderSink) Write(src [][]float64) error {
	s.block.buffer.Data = s.block.buffer.Data[:0]
	if err := s.block.Write(src); err != nil {
		return err
	}
	return s.encoder.Write(s.block.buffer)
}
