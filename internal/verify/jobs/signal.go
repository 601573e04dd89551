package jobs

import (
	"fmt"
	"io"
	"math"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/layout"
)

// Signal returns a built-in input in a named layout. Its channels share noise
// and a tone at different delays and polarities, and each has noise of its own.
// Every 1.5 s it stops dead, and starts again with a burst.
func Signal(layoutName string, rateHz int, seconds float64) Input {
	return Input{
		Name: fmt.Sprintf("%g s of %s at %g kHz", seconds, layoutName, float64(rateHz)/1000),
		Open: func() (audio.Source, error) {
			l, err := layout.Parse(layoutName)
			if err != nil {
				return nil, err
			}
			format := audio.Format{
				RateHz: rateHz, Channels: len(l.Speakers), Frames: int64(seconds * float64(rateHz)),
				Encoding: audio.Encoding{Bits: 32, Float: true}, Mask: l.Mask(), Layout: l,
			}
			return &signal{format: format, smoothed: make([]float64, format.Channels)}, nil
		},
	}
}

type signal struct {
	format   audio.Format
	next     int64
	smoothed []float64 // each channel's noise, through a low-pass filter
}

func (s *signal) Format() audio.Format { return s.format }
func (s *signal) Close() error         { return nil }

func (s *signal) Read(dst audio.Block) (int, error) {
	n := int(min(int64(dst.Frames()), s.format.Frames-s.next))
	if n == 0 {
		return 0, io.EOF
	}
	for c, samples := range dst {
		for i := range n {
			samples[i] = float64(float32(s.sample(c, s.next+int64(i))))
		}
	}
	s.next += int64(n)
	return n, nil
}

func (s *signal) sample(c int, n int64) float64 {
	const toneHz, cycleSeconds, restSeconds, burstSeconds = 440, 1.5, 0.25, 0.002
	delayed := n - int64(c*c%7*23)
	seconds := float64(delayed) / float64(s.format.RateHz)
	s.smoothed[c] += 0.2 * (noiseAt(0, delayed) + 0.3*noiseAt(c+1, n) - s.smoothed[c])
	x := 0.3*s.smoothed[c] + 0.05*math.Sin(2*math.Pi*toneHz*seconds)
	switch inCycle := seconds - cycleSeconds*math.Floor(seconds/cycleSeconds); {
	case inCycle > cycleSeconds-restSeconds:
		return 0
	case inCycle < burstSeconds:
		x += 0.6 * noiseAt(0, delayed)
	}
	return x * float64(1-c%3%2*2)
}

// noiseAt returns sample n of one of many white noises, by hashing, so that a
// delayed copy needs no memory.
func noiseAt(which int, n int64) float64 {
	h := uint64(n) + uint64(which)<<40
	for range 3 {
		h *= 0x9e3779b97f4a7c15
		h ^= h >> 29
	}
	return float64(int64(h)) / (1 << 63)
}
