package master

import (
	"math"
	"slices"

	"github.com/phasemill/phasemill/internal/audio"
)

// MeterOptions says what a Meter measures besides the sample peak.
type MeterOptions struct {
	// TruePeak adds the peak between samples.
	TruePeak bool
	// AsLimiter makes that peak the limiter's more cautious estimate, for
	// deciding whether a track is within a ceiling.
	AsLimiter bool
	// PeaksOnly leaves out loudness, and so works at any sample rate.
	PeaksOnly bool
}

// Meter measures a track's loudness, by ITU-R BS.1770-4, and its peaks.
type Meter struct {
	summary  Summary
	loudness *loudness    // nil if not asked for
	scanner  *peakScanner // likewise
	channels int
}

// NewMeter returns a meter for a stream. Channels are weighted by their places
// in format.Layout, and equally if it is not known.
func NewMeter(format audio.Format, options MeterOptions) (*Meter, error) {
	m := &Meter{channels: format.Channels}
	if !options.PeaksOnly {
		if err := checkRate("measuring loudness", format.RateHz); err != nil {
			return nil, err
		}
		m.loudness = newLoudness(format)
	}
	if options.TruePeak {
		// Only a peak above all earlier ones is worth locating.
		m.scanner = newPeakScanner(format.Channels, options.AsLimiter, 0, func(_ int64, peaks []float64) {
			m.scanner.threshold = max(m.scanner.threshold, slices.Max(peaks))
		})
	}
	return m, nil
}

// Add measures the next frames of the stream.
func (m *Meter) Add(b audio.Block) {
	for _, samples := range b {
		m.summary.SamplePeak = max(m.summary.SamplePeak, peakOf(samples))
	}
	if m.loudness != nil {
		m.loudness.add(&m.summary, b)
	}
	if m.scanner != nil {
		m.scanner.add(b)
	}
}

// Summary returns the measurements. It takes the stream to have ended.
func (m *Meter) Summary() Summary {
	if m.scanner != nil {
		m.scanner.add(audio.NewBlock(m.channels, m.scanner.delay()+leadFrames))
		m.summary.TruePeak = min(max(m.summary.SamplePeak, m.scanner.threshold), math.MaxFloat64)
	}
	return m.summary
}

// Tap returns src unchanged, adding to m whatever is read from it.
func (m *Meter) Tap(src audio.Source) audio.Source { return &tap{Source: src, meter: m} }

type tap struct {
	audio.Source
	meter *Meter
	view  audio.Block
}

func (t *tap) Read(dst audio.Block) (int, error) {
	n, err := t.Source.Read(dst)
	t.view = dst.Slice(t.view, 0, n)
	t.meter.Add(t.view)
	return n, err
}
