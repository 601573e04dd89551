package phasemill_test

import (
	"io"
	"math"
	"testing"

	"github.com/phasemill/phasemill"
)

// ramp is a Source that gives a few frames at a time, and the last with io.EOF.
type ramp struct {
	channels, frames, next int
	announced              int64
	offset                 float64
}

func (r *ramp) Format() phasemill.Format {
	return phasemill.Format{RateHz: 48000, Channels: r.channels, Frames: r.announced}
}

func (r *ramp) at(n int) float64 { return r.offset + float64(n)/float64(r.frames)/3 }

func (r *ramp) Read(dst [][]float64) (int, error) {
	n := min(len(dst[0]), r.frames-r.next, 777)
	for _, samples := range dst {
		for i := range n {
			samples[i] = r.at(r.next + i)
		}
	}
	if r.next += n; r.next == r.frames {
		return n, io.EOF
	}
	return n, nil
}

type firstChannel struct {
	format  phasemill.Format
	samples []float64
}

func (c *firstChannel) Start(f phasemill.Format) error { c.format = f; return nil }
func (c *firstChannel) Write(src [][]float64) error {
	c.samples = append(c.samples, src[0]...)
	return nil
}

func TestASinkGetsWhatAFileWould(t *testing.T) {
	s := newStudio(t)
	for _, bits := range []string{"", "f32", "24", "16"} {
		source, sink := &ramp{channels: 2, frames: 40000}, new(firstChannel)
		recipe := recipeOf(phasemill.Output{Path: "-", Bits: bits}, phasemill.Output{Path: "out.wav", Bits: bits})
		s.process("ramp", recipe, phasemill.Options{Source: source, Sink: sink, Overwrite: true})
		out := s.load("out.wav")
		if len(sink.samples) != 40000 || sink.format.Bits != out.Encoding.Bits || sink.format.Channels != 2 {
			t.Fatalf("bits %q: %d frames of %+v", bits, len(sink.samples), sink.format)
		}
		for n, v := range sink.samples {
			if v != out.samples[0][n] || math.Abs(v-source.at(n)) > 1.0/(1<<14) {
				t.Fatalf("bits %q, frame %d: %g from the source, %g in the sink, %g in the file", bits, n, source.at(n), v, out.samples[0][n])
			}
		}
	}
}

func TestASourceIsHeldToItsWord(t *testing.T) {
	s := newStudio(t)
	for want, source := range map[string]*ramp{
		"mine: the source has 0 channels": {},
		"announced 5 frames and gave 9":   {channels: 1, frames: 9, announced: 5},
		"announced 12 frames and gave 9":  {channels: 1, frames: 9, announced: 12},
		"the sample NaN at frame 0":       {channels: 1, frames: 9, offset: math.NaN()},
	} {
		s.refuses("mine", recipeOf(phasemill.Output{Path: "out.wav"}), phasemill.Options{Source: source}, want)
	}
	s.holds()
}
