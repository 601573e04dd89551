package extend

import (
	"fmt"
	"math"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/master"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/stream"
)

// Restore returns src with the band above its cutoff filled in, or src itself if
// there is nothing to fill. Without o.CutoffHz it reads all of src to find one,
// and then calls rewind. On failure src is left open.
func Restore(src audio.Source, rewind func() error, o Options, env stage.Env) (*Track, error) {
	format := src.Format()
	if err := checkFormat(format); err != nil {
		return nil, err
	}
	// A lower rate is reached afterwards, but there is no point in going above its Nyquist.
	rateHz, nyquistHz := max(format.RateHz, o.RateHz), format.RateHz/2
	if o.RateHz != 0 {
		nyquistHz = o.RateHz / 2
	}
	cutoffHz, err := settleCutoff(src, rewind, o, nyquistHz, env)
	if err != nil || cutoffHz == 0 {
		return &Track{Source: src}, err
	}
	if src, err = master.Resample(src, rateHz, env.Threads); err != nil {
		return nil, err
	}
	g := geometries(span{rateHz, cutoffHz, min(o.upToHz(), nyquistHz, maxOrder*cutoffHz)})
	p := newPredictor(g, format.Channels)
	return extend(src, g, o.Guard, func(int) guide { return p }, env)
}

// settleCutoff returns the cutoff to extend from, or 0 for none, and notes which.
func settleCutoff(src audio.Source, rewind func() error, o Options, nyquistHz int, env stage.Env) (int, error) {
	// The resampler's own low-pass is the highest cutoff that its output can have.
	const resampledShare = 0.94
	rateHz, resampledHz := src.Format().RateHz, math.MaxInt
	if o.RateHz > rateHz {
		resampledHz = int(resampledShare * float64(rateHz/2))
	}
	if o.CutoffHz != 0 {
		return min(o.CutoffHz, resampledHz), CheckCutoff(o.CutoffHz, 2*nyquistHz)
	}
	s, err := measureSpectrum(src, env)
	if err != nil {
		return 0, err
	}
	cutoffHz := s.cutoffHz()
	if cutoffHz == 0 && s.reaches(resampledHz) {
		cutoffHz = resampledHz
	}
	cutoffHz = min(cutoffHz, resampledHz)
	// Less than this is not worth giving up an exact copy for.
	const worthwhile = 1.05
	switch topHz := min(o.upToHz(), nyquistHz); {
	case cutoffHz == 0:
		env.Log.Note("no cutoff was found, so nothing was added; --cutoff sets one")
	case float64(topHz) < worthwhile*float64(cutoffHz):
		env.Log.Note(fmt.Sprintf("it reaches %d Hz already, and the new band would end at %d Hz, so nothing was added", cutoffHz, topHz))
		cutoffHz = 0
	default:
		env.Log.Note(fmt.Sprintf("a cutoff was found at %d Hz", cutoffHz))
	}
	return cutoffHz, rewind()
}

// The envelope of the new band is a straight line, in dB against octaves. It
// starts at the level of the last third of an octave, taken from magnitudes so
// that a strong partial counts for little. It falls faster if that third is
// tonal, since partials die away sooner than noise, and more slowly if the
// energy is mostly in the bass, since the top is then likely to be a noise floor.
const (
	slopeDB             = -9.0
	slopePerPeakinessDB = -1.0
	slopePerBassDB      = 0.2
	steepestDB          = -24
	shallowestDB        = -3

	// smoothing is how much of each level is kept from one row to the next.
	smoothing = 0.6
	// These keep the gaps between partials empty. They are in power: the most that a
	// patch is raised by, and the share of its neighbour that may be mere leakage.
	maxRestoreGain = 30
	leakShare      = 0.003
)

// predictor is the guide of Restore. One serves every lane.
type predictor struct {
	turn     stream.Turn
	octaves  []float64 // from the cutoff to each added band
	channels []smoothed
}

// smoothed holds a channel's recent levels, for each band of geometry.all.
type smoothed struct {
	input, patches []float64 // powers
	flat           float64   // the squared mean magnitude of the last third of an octave
}

func newPredictor(g *geometry, channels int) *predictor {
	p := &predictor{}
	for b := range g.added.Count() {
		centre := float64(g.added.Edges[b]+g.added.Edges[b+1]) / 2
		p.octaves = append(p.octaves, math.Log2(centre/g.cutoffBins(g.stft.Size)))
	}
	for range channels {
		p.channels = append(p.channels, smoothed{input: make([]float64, g.all.Count()), patches: make([]float64, g.all.Count())})
	}
	return p
}

func (*predictor) load([]bool, int, int) error { return nil }

func (p *predictor) shape(b *stream.Block, s shaping) error {
	return p.turn.Do(b, func() error {
		for row := range s.rows {
			for c := range p.channels {
				p.channels[c].follow(s, row, c)
				p.channels[c].gains(s.plane(row, c, kernel.ShapeGain), p.octaves)
			}
		}
		return nil
	})
}

func (m *smoothed) follow(s shaping, row, channel int) {
	input, patches, magnitudes := s.input.powers(row, channel), s.patches.powers(row, channel), s.input.magnitudes(row, channel)
	for b := range m.input {
		m.input[b] += (1 - smoothing) * (input[b] - m.input[b])
		m.patches[b] += (1 - smoothing) * (patches[b] - m.patches[b])
	}
	m.flat += (1 - smoothing) * (magnitudes[upperBand]*magnitudes[lastBand] - m.flat)
}

// gains sets the gain of each added band, to make up what the input lacks.
func (m *smoothed) gains(dst, octaves []float64) {
	peakinessDB := decibels(math.Sqrt(m.input[upperBand]*m.input[lastBand]) / m.flat)
	// Beyond this, rounding would decide the ratio.
	const emptyShare = 1e-6
	empty := emptyShare * (m.input[bassBand] + m.input[middleBand] + m.flat)
	bassDB := decibels((m.input[bassBand] + empty) / (m.input[middleBand] + empty))
	slope := min(max(slopeDB+slopePerPeakinessDB*peakinessDB+slopePerBassDB*bassDB, steepestDB), shallowestDB)
	for b, distance := range octaves {
		target := m.flat * fromDecibels(slope*distance)
		band := lowBands + b
		beside := max(m.patches[band-1], m.patches[min(band+1, len(m.patches)-1)])
		dst[b] = math.Sqrt(lacking(target, m.input[band]) / (max(m.patches[band], leakShare*beside) + target/maxRestoreGain))
	}
}

// lacking returns the power that has to be added to have a target. It goes to zero
// as a square, so that the gain, which is its root, does not magnify rounding.
func lacking(target, have float64) float64 {
	share := max(1-have/target, 0)
	const knee = 0.1
	return target * share * min(share/knee, 1)
}
