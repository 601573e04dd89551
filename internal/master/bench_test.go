package master

import (
	"math"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
)

// stages are every kind of stage, on a source that peaks at about 0.8.
var stages = []struct {
	name string
	wrap func(t testing.TB, src audio.Source) audio.Source
}{
	{"resample", func(t testing.TB, s audio.Source) audio.Source { return resampled(t, s, 44100, 1) }},
	{"resample-threads", func(t testing.TB, s audio.Source) audio.Source { return resampled(t, s, 44100, 2) }},
	{"resample-awkward", func(t testing.TB, s audio.Source) audio.Source { return resampled(t, s, 44101, 1) }},
	{"loudness", func(t testing.TB, s audio.Source) audio.Source { return metered(t, s.Format(), MeterOptions{}).Tap(s) }},
	{"loudness-true-peak", func(t testing.TB, s audio.Source) audio.Source {
		return metered(t, s.Format(), MeterOptions{TruePeak: true}).Tap(s)
	}},
	{"gain", func(_ testing.TB, s audio.Source) audio.Source { return Gain(s, -3) }},
	{"limit-idle", func(_ testing.TB, s audio.Source) audio.Source { return Limit(s, LimitOptions{Bits: 24}) }},
	{"limit-busy", func(_ testing.TB, s audio.Source) audio.Source { return Limit(s, LimitOptions{CeilingDB: -6}) }},
	{"limit-true-peak-idle", func(_ testing.TB, s audio.Source) audio.Source { return Limit(s, LimitOptions{TruePeak: true}) }},
	{"limit-true-peak-busy", func(_ testing.TB, s audio.Source) audio.Source {
		return Limit(s, LimitOptions{CeilingDB: -6, TruePeak: true})
	}},
	{"refuse-clipping", func(_ testing.TB, s audio.Source) audio.Source { return RefuseClipping(s, LimitOptions{Bits: 16}) }},
	{"dither", func(_ testing.TB, s audio.Source) audio.Source { return Dither(s, 16, TPDF) }},
	{"dither-shaped", func(_ testing.TB, s audio.Source) audio.Source { return Dither(s, 16, Shaped) }},
}

// programme is stereo with the falling spectrum and changing level of music.
func programme(frames int) audio.Block {
	b := audio.Block{noise(1, frames, 1), noise(2, frames, 1)}
	for _, x := range b {
		var low, lower float64
		for i, v := range x {
			low += 0.3 * (v - low)
			lower += 0.02 * (v - lower)
			x[i] = (low + 6*lower) * (0.6 + 0.4*math.Sin(float64(i)/1500))
		}
		scaleGo(x, 0.8/peakOf(x))
	}
	return b
}

// BenchmarkStages gives the time for one second of stereo output at 48 kHz.
func BenchmarkStages(b *testing.B) {
	for _, s := range stages {
		b.Run(s.name, func(b *testing.B) {
			src := s.wrap(b, &looped{block: programme(20000), rate: 48000})
			defer src.Close()
			dst := audio.NewBlock(2, src.Format().RateHz/10)
			for b.Loop() {
				for range 10 {
					if _, err := src.Read(dst); err != nil {
						b.Fatal(err)
					}
				}
			}
		})
	}
}
